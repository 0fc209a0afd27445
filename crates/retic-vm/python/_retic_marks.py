"""Copies the checker's marks into a tree that an import hook has made from the same file.

The hook may have changed the tree in any way, as pytest does to each `assert`. A node is known by
its class and its place in the source, and one that the hook has dropped loses its checks.
"""

import ast
from collections.abc import Iterator
from typing import Any

type Key = tuple[object, ...]

# How the marks of `retic-types` start: any, the test of a variable, and that in `a.x += e`.
MARK, TEST, AUGMENTED = "\0retic:", "\0retic:1:", "\0retic:2:"
PLACE = ("lineno", "col_offset", "end_lineno", "end_col_offset")


def place(node: object) -> tuple[Any, ...]:
    return tuple(getattr(node, name, None) for name in PLACE)


def key(node: ast.AST) -> Key:
    match node:
        case ast.comprehension():
            return (type(node), *place(node.target))
        case ast.match_case():
            return (type(node), *place(node.pattern))
    return (type(node), *place(node))


def is_mark(node: object, prefix: str = MARK) -> bool:
    match node:
        case ast.Call(ast.Constant(str(text))):
            return text.startswith(prefix)
    return False


def is_inserted(statement: ast.stmt) -> bool:
    """Whether it is the check of a variable, or of the `None` at the end of a function."""
    match statement:
        case ast.Expr(ast.Call(args=[ast.Name()]) as value):
            return is_mark(value)
        case ast.Return(ast.Call() as value):
            return is_mark(value) and place(value) == place(statement)
    return False


def blocks(node: ast.AST) -> Iterator[tuple[str, list[ast.stmt]]]:
    for field in ("body", "orelse", "finalbody"):
        block = getattr(node, field, None)
        if isinstance(block, list):
            yield field, block


def copy(node: Any) -> Any:
    # The host's `__new__` warns of fields that it is not given.
    made = ast.AST.__new__(type(node), *[None] * len(node._fields))
    vars(made).clear()
    vars(made).update(vars(node))
    return made


def index_after(block: list[ast.stmt], original: ast.stmt) -> int | None:
    """The index just past what has become of a statement."""
    start, end = place(original)[:2], place(original)[2:]
    for index in range(len(block), 0, -1):
        if start <= place(block[index - 1])[:2] < end:
            return index
    return None


class Marks:
    """What the checker has done to a tree, by the keys of the nodes that it started from."""

    def __init__(self, marked: ast.AST) -> None:
        self.wrappers: dict[Key, list[ast.Call]] = {}
        self.tests: dict[Key, list[ast.expr]] = {}
        # For a block, each check with the statement that it follows.
        self.statements: dict[tuple[Key, str], list[tuple[ast.stmt | None, ast.stmt]]] = {}
        self.dialect: dict[Key, ast.expr] = {}
        self.decorators: dict[Key, list[Key]] = {}
        pending = [marked]
        while pending:
            node = self.note_wrappers(pending.pop())
            own = self.note(node)
            pending += (child for child in ast.iter_child_nodes(node) if child not in own)

    def note_wrappers(self, node: Any) -> Any:
        wrappers = []
        while is_mark(node) and not is_mark(node, TEST):
            wrappers.append(node)
            node = node.args[0]
        if wrappers:
            self.wrappers[key(node)] = wrappers[::-1]
        return node

    def note(self, node: ast.AST) -> set[ast.AST]:
        """Gives those of the node's children that are the checker's own."""
        own: set[ast.AST] = set()
        match node:
            case ast.comprehension(ifs=tests) | ast.match_case(guard=ast.BoolOp(values=tests)):
                self.tests[key(node)] = [test for test in tests if is_mark(test, TEST)]
            case ast.Attribute(ast.Call(ast.Name("__import__"))) if place(node) == place(
                node.value
            ):
                self.dialect[(ast.Name, *place(node))] = node
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self.decorators[key(node)] = [place(each) for each in node.decorator_list]
        for field, block in blocks(node):
            previous = None
            for statement in block:
                if is_inserted(statement):
                    own.add(statement)
                    self.statements.setdefault((key(node), field), []).append((previous, statement))
                else:
                    previous = statement
        return own

    def wrap(self, node: Any, parent: ast.AST) -> Any:
        """Puts an expression's marks around it."""
        if not isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            node = self.dialect.get(key(node), node)
            for wrapper in self.wrappers.get(key(node), ()):
                if isinstance(parent, ast.AugAssign) or not is_mark(wrapper, AUGMENTED):
                    node, operand = copy(wrapper), node
                    node.args = [operand]
        return node

    def insert(self, node: Any) -> None:
        """Gives a node the checks that are not around an expression."""
        tests = self.tests.get(key(node))
        if tests and isinstance(node, ast.comprehension):
            node.ifs = tests + node.ifs
        elif tests and node.guard:
            node.guard = ast.copy_location(ast.BoolOp(ast.And(), [*tests, node.guard]), node.guard)
        if (kept := self.decorators.get(key(node))) is not None:
            # The dialect's own have gone. What a hook adds is not above the definition.
            node.decorator_list = [
                each
                for each in node.decorator_list
                if place(each) in kept or each.lineno >= node.lineno
            ]
        for field, block in blocks(node):
            for previous, check in reversed(self.statements.get((key(node), field), ())):
                if isinstance(check, ast.Return):
                    block.append(check)
                elif (index := index_after(block, previous) if previous else 0) is not None:
                    block.insert(index, check)


def transfer(marked: ast.AST, tree: ast.AST) -> ast.AST:
    """A copy of `tree` with the marks of `marked`. It does not recurse, since trees can be deep."""
    marks, root = Marks(marked), copy(tree)
    pending = [root]

    def visit(child: object, parent: ast.AST) -> object:
        if not isinstance(child, ast.AST) or not child._fields:
            return child
        pending.append(copy(child))
        return marks.wrap(pending[-1], parent)

    while pending:
        node = pending.pop()
        for field, value in ast.iter_fields(node):
            if isinstance(value, list):
                setattr(node, field, [visit(item, node) for item in value])
            else:
                setattr(node, field, visit(value, node))
        marks.insert(node)
    result: ast.AST = root
    return result
