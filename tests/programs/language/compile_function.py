"""`compile`: its modes, flags and errors, trees that a program has built, and code objects."""

import __future__

import ast
import dis
import inspect
import marshal
import warnings


def outcome(source, mode="exec", **options):
    try:
        return eval(compile(source, "file", mode, **options), {})
    except (SyntaxError, ValueError, TypeError, RecursionError) as error:
        return f"{type(error).__name__}: {error}"


print(outcome("def f():\n  x = 1\n  global x"))
#> SyntaxError: name 'x' is assigned to before global declaration (file, line 3)
print(outcome("while 1:\n  class C: break"))  #> SyntaxError: 'break' outside loop (file, line 2)
print(outcome("1\n2", "single"))
#> SyntaxError: multiple statements found while compiling a single statement (file, line 1)
outcome("for n in 1, None: n\n", "single")  #> 1
outcome("'text'\nassert 0\nprint('__doc__' in dir(), __debug__)", optimize=2)  #> False False
outcome("x: list[a | 1]\nprint(__annotations__)", flags=__future__.annotations.compiler_flag)
#> {'x': 'list[a | 1]'}
print(outcome("-" * 4000 + "1", "eval"), outcome("(" * 300 + ")" * 300)[:11])  #> 1 SyntaxError
print(ascii(outcome(r"'\udcff\ufffd' f'{1}\ud800'", "eval")))  #> '\udcff\ufffd1\ud800'

with warnings.catch_warnings():
    warnings.simplefilter("error")
    print(outcome("\nx is 1"))
    #> SyntaxError: "is" with 'int' literal. Did you mean "=="? (file, line 2)

waiting = "async def one(): return 1\nprint(await one())"
print(outcome(waiting))  #> SyntaxError: 'await' outside function (file, line 2)
try:
    outcome(waiting, flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT).send(None)  #> 1
except StopIteration:
    pass


def built(expression):
    return outcome(ast.fix_missing_locations(ast.Expression(expression)), "eval")


print(ascii(built(ast.JoinedStr([ast.Constant("\udc80"), ast.Name("__debug__")]))))  #> '\udc80True'
print(built(ast.Constant((-1, frozenset([2])))))  #> (-1, frozenset({2}))
print(built(ast.Constant([])))  #> TypeError: got an invalid type in Constant: list
print(built(ast.Name("x", ast.Store())))
#> ValueError: expression must have Load context but has Store instead
print(outcome(ast.Expression(ast.Constant(1)), "eval"))
#> TypeError: required field "lineno" missing from expr
cycle = ast.UnaryOp(ast.Not(), ast.Constant(1), lineno=1, col_offset=0)
cycle.operand = cycle
print(outcome(ast.Expression(cycle), "eval")[:14])  #> RecursionError


def failing_line(code):
    try:
        exec(code, {})
    except ZeroDivisionError as error:
        return error.__traceback__.tb_next.tb_lineno


code = compile(ast.increment_lineno(ast.parse("a = 0\nb = (1 +\n  1 / a)"), 10), "file", "exec")
print(failing_line(code), failing_line(marshal.loads(marshal.dumps(code))))  #> 13 13
renamed = code.replace(co_name="-".join("ab"), co_firstlineno=101)
print(renamed.co_name, failing_line(renamed))  #> a-b 113
print([it.positions for it in dis.get_instructions(code) if it.argrepr == "/"])
#> [Positions(lineno=13, end_lineno=13, col_offset=2, end_col_offset=7)]


async def ticks():
    while True:
        yield


ticks.__code__ = ticks.__code__.replace(co_flags=ticks.__code__.co_flags)
print(inspect.isasyncgenfunction(ticks), inspect.iscoroutinefunction(ticks), type(ticks()).__name__)
#> True False async_generator
jumps = [it for it in dis.get_instructions(ticks) if it.opname == "JUMP_BACKWARD"]
print([it.jump_target < it.offset for it in jumps])  #> [True]
print(outcome("if x:\npass"))
#> IndentationError: expected an indented block after 'if' statement on line 1 (file, line 2)
print(outcome("f() += 1"))
#> SyntaxError: 'function call' is an illegal expression for augmented assignment (file, line 1)
print(ascii(outcome(ast.parse(r"'a\udcff'", mode="eval"), "eval")))  #> 'a\udcff'
