"""Faulty source gets CPython's class of error, its words and its place."""

import codeop

FAULTY = [
    # Tokens
    "x = 1_000_",
    "x = 0b12",
    "x = 0777",
    "é = 1 € 2",
    "x = 'open\ny = 2",
    "x = '''open\n\n",
    "x = (1,\n2]",
    "x = 1)",
    "x = [1,\ny = 2\n",
    "x = 1 \\ 2",
    "if x:\n        a\n    b\n",
    "if x:\n\ta\n        b\n",
    "a\n  b\n",
    r"x = 'C:\Users'",
    r"x = '\N{NO SUCH NAME}'",
    "x = b'é'",
    # Expressions
    "f(a b)",
    "x = a if b",
    "print 'hello'",
    "x = 1 + not y",
    "{1: 2, 3}",
    "{1: }",
    "[a, b for a in c]",
    "[*a for a in b]",
    "f(a=1, b)",
    "f(a.b=1)",
    "f(x for x in y, 1)",
    "f(**a, *b)",
    "f(a=)",
    "f'{}'",
    "f'{a!x}'",
    "f'{a $}'",
    "f'a}'",
    # Statements
    "if x = 1: pass",
    "f() = 1",
    "a, None = b",
    "a + 1 += 2",
    "a, b: int = 1",
    "del a, f()",
    "for f() in x: pass",
    "with a as 1: pass",
    "while x\n    pass\n",
    "class C:\npass\n",
    "try:\n    pass\nx = 1\n",
    "def f(a=1, b): pass",
    "def f(*): pass",
    "def f(**k, a): pass",
    "def f[*T: int](): pass",
    "lambda /, a: 1",
    "import a from b",
    "from a import b,\n",
    "match x:\n    case C(a=1, b): pass\n",
    "x = = 1",
]
for source in FAULTY:
    try:
        compile(source, "<text>", "exec")
    except SyntaxError as error:
        place = error.lineno, error.offset, error.end_lineno, error.end_offset
        print(type(error).__name__, error.msg, place)

for source in ("x = [1,", "if x:", "@decorator", "x = '''a", "def f():\n    pass", "x = 1"):
    print(codeop.compile_command(source) is None, end=" ")
print()

#> SyntaxError invalid decimal literal (1, 10, 1, 10)
#> SyntaxError invalid digit '2' in binary literal (1, 8, 1, 8)
#> SyntaxError leading zeros in decimal integer literals are not permitted; use an 0o prefix for octal integers (1, 5, 1, 6)
#> SyntaxError invalid character '€' (U+20AC) (1, 7, 1, 7)
#> SyntaxError unterminated string literal (detected at line 1) (1, 5, 1, 5)
#> SyntaxError unterminated triple-quoted string literal (detected at line 2) (1, 5, 1, 5)
#> SyntaxError closing parenthesis ']' does not match opening parenthesis '(' on line 1 (2, 2, 2, 2)
#> SyntaxError unmatched ')' (1, 6, 1, 6)
#> SyntaxError '[' was never closed (1, 5, 1, 0)
#> SyntaxError unexpected character after line continuation character (1, 8, 1, 0)
#> IndentationError unindent does not match any outer indentation level (3, 6, 3, -1)
#> TabError inconsistent use of tabs and spaces in indentation (3, 1, 3, 0)
#> IndentationError unexpected indent (2, 2, 2, -1)
#> SyntaxError (unicode error) 'unicodeescape' codec can't decode bytes in position 2-3: truncated \UXXXXXXXX escape (1, 5, 1, 15)
#> SyntaxError (unicode error) 'unicodeescape' codec can't decode bytes in position 0-15: unknown Unicode character name (1, 5, 1, 23)
#> SyntaxError bytes can only contain ASCII literal characters (1, 5, 1, 9)
#> SyntaxError invalid syntax. Perhaps you forgot a comma? (1, 3, 1, 6)
#> SyntaxError expected 'else' after 'if' expression (1, 5, 1, 11)
#> SyntaxError Missing parentheses in call to 'print'. Did you mean print(...)? (1, 1, 1, 14)
#> SyntaxError 'not' after an operator must be parenthesized (1, 9, 1, 14)
#> SyntaxError ':' expected after dictionary key (1, 8, 1, 0)
#> SyntaxError expression expected after dictionary key and ':' (1, 3, 1, 4)
#> SyntaxError did you forget parentheses around the comprehension target? (1, 2, 1, 6)
#> SyntaxError iterable unpacking cannot be used in comprehension (1, 2, 1, 4)
#> SyntaxError positional argument follows keyword argument (1, 9, 1, 10)
#> SyntaxError expression cannot contain assignment, perhaps you meant "=="? (1, 3, 1, 7)
#> SyntaxError Generator expression must be parenthesized (1, 3, 1, 15)
#> SyntaxError iterable argument unpacking follows keyword argument unpacking (1, 6, 1, 10)
#> SyntaxError expected argument value expression (1, 3, 1, 5)
#> SyntaxError f-string: valid expression required before '}' (1, 4, 1, 5)
#> SyntaxError f-string: invalid conversion character 'x': expected 's', 'r', or 'a' (1, 6, 1, 7)
#> SyntaxError f-string: expecting '=', or '!', or ':', or '}' (1, 6, 1, 7)
#> SyntaxError f-string: single '}' is not allowed (1, 4, 1, 4)
#> SyntaxError invalid syntax. Maybe you meant '==' or ':=' instead of '='? (1, 4, 1, 9)
#> SyntaxError cannot assign to function call here. Maybe you meant '==' instead of '='? (1, 1, 1, 4)
#> SyntaxError cannot assign to None (1, 4, 1, 8)
#> SyntaxError 'expression' is an illegal expression for augmented assignment (1, 1, 1, 6)
#> SyntaxError only single target (not tuple) can be annotated (1, 1, 1, 2)
#> SyntaxError cannot delete function call (1, 8, 1, 11)
#> SyntaxError cannot assign to function call (1, 5, 1, 8)
#> SyntaxError cannot assign to literal (1, 11, 1, 12)
#> SyntaxError expected ':' (1, 8, 1, 9)
#> IndentationError expected an indented block after class definition on line 1 (2, 1, 2, 5)
#> SyntaxError expected 'except' or 'finally' block (3, 1, 3, 2)
#> SyntaxError parameter without a default follows parameter with a default (1, 12, 1, 13)
#> SyntaxError named arguments must follow bare * (1, 7, 1, 8)
#> SyntaxError arguments cannot follow var-keyword argument (1, 12, 1, 13)
#> SyntaxError cannot use bound with TypeVarTuple (1, 9, 1, 14)
#> SyntaxError at least one argument must precede / (1, 8, 1, 9)
#> SyntaxError Did you mean to use 'from ... import ...' instead? (1, 1, 1, 16)
#> SyntaxError trailing comma not allowed without surrounding parentheses (1, 17, 1, 18)
#> SyntaxError positional patterns follow keyword patterns (2, 17, 2, 18)
#> SyntaxError invalid syntax (1, 5, 1, 6)
#> True True True True True False
