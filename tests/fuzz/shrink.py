"""Reduces a failing program by deleting and simplifying parts of its syntax tree."""

import ast
import re
import time
from collections.abc import Callable, Iterator

BLOCK_FIELDS = ("body", "orelse", "finalbody")
CLAUSE_FIELDS = ("handlers", "cases")


class OutOfTime(Exception):
    pass


class Shrinker:
    """Edits the tree in place, and undoes each edit after which the program no longer fails."""

    def __init__(self, source: str, still_fails: Callable[[str], bool], seconds: float) -> None:
        self.best = source
        self.tree = ast.parse(source)
        # The tree has no comments, and the first may speak to the type checker.
        self.heading = "".join(re.findall(r"\A# mypy:.*\n", source))
        self.tried = {source}
        self.definitions = defined_names(self.tree)
        self.still_fails = still_fails
        self.deadline = time.monotonic() + seconds

    def is_plausible(self, source: str) -> bool:
        """Running is what costs, so a program that has lost a definition it uses is not run."""
        lost = self.definitions - defined_names(self.tree)
        return lost.isdisjoint(re.findall(r"\w+", source)) and compiles(source)

    def attempt(self, node: ast.AST, field: str, value: object) -> bool:
        if time.monotonic() > self.deadline:
            raise OutOfTime
        before = getattr(node, field)
        setattr(node, field, value)
        source = self.heading + ast.unparse(self.tree) + "\n"
        is_new = source not in self.tried
        self.tried.add(source)
        if is_new and self.is_plausible(source) and self.still_fails(source):
            self.best = source
            return True
        setattr(node, field, before)
        return False

    def reduce_block(self, node: ast.AST, field: str) -> None:
        """Deletes runs of statements, long ones first, and then unwraps compound statements."""
        length = len(getattr(node, field))
        while length:
            # From the end, so that uses go before their definitions.
            for end in range(len(getattr(node, field)), 0, -length):
                block = getattr(node, field)
                rest = block[: max(0, end - length)] + block[end:]
                self.attempt(node, field, rest or ([ast.Pass()] if field == "body" else []))
            length //= 2
        for index in reversed(range(len(getattr(node, field)))):
            block = getattr(node, field)
            for inner in inner_blocks(block[index]):
                if self.attempt(node, field, block[:index] + inner + block[index + 1 :]):
                    break

    def reduce_statements(self, node: ast.AST) -> None:
        for field in BLOCK_FIELDS + CLAUSE_FIELDS:
            if isinstance(getattr(node, field, None), list):
                self.reduce_block(node, field)
        for child in reversed(list(ast.iter_child_nodes(node))):
            if isinstance(child, ast.expr):
                continue
            # What has been reduced since may have been its last use.
            if isinstance(node, ast.Module | ast.ClassDef) and child in node.body:
                rest = [each for each in node.body if each is not child]
                if self.attempt(node, "body", rest):
                    continue
            self.reduce_statements(child)

    def reduce_expressions(self, node: ast.AST) -> None:
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.expr) and field not in ("func", "annotation", "returns"):
                any(self.attempt(node, field, simpler) for simpler in simplifications(value))
            elif isinstance(value, list) and field in ("args", "elts"):
                for index, item in enumerate(value):
                    items = getattr(node, field)
                    any(
                        self.attempt(node, field, [*items[:index], simpler, *items[index + 1 :]])
                        for simpler in simplifications(item)
                    )
        for child in ast.iter_child_nodes(node):
            self.reduce_expressions(child)


def defined_names(module: ast.Module) -> set[str]:
    names = set()
    for node in module.body:
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                names.add(name)
            case ast.Assign(targets=[ast.Name(id=name)]):
                names.add(name)
    return names


def inner_blocks(node: ast.AST) -> Iterator[list[ast.stmt]]:
    """The blocks that could stand in place of a compound statement."""
    if isinstance(node, ast.stmt) and not isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield from (getattr(node, field) for field in BLOCK_FIELDS if getattr(node, field, None))
        for field in CLAUSE_FIELDS:
            yield from (clause.body for clause in getattr(node, field, []))


def simplifications(node: ast.AST) -> Iterator[ast.expr]:
    if isinstance(node, ast.Call):
        yield from node.args
    elif isinstance(node, ast.BinOp | ast.BoolOp | ast.UnaryOp | ast.IfExp | ast.Compare):
        yield from (child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr))
    elif isinstance(node, ast.List | ast.Tuple) and len(node.elts) > 1:
        yield from node.elts
    elif isinstance(node, ast.NamedExpr | ast.Subscript):
        yield node.value


def compiles(source: str) -> bool:
    try:
        compile(source, "<candidate>", "exec")
    except SyntaxError:
        return False
    return True


def shrink(source: str, still_fails: Callable[[str], bool], seconds: float) -> str:
    """The smallest failing program found in the time allowed."""
    shrinker = Shrinker(source, still_fails, seconds)
    previous = None
    try:
        while shrinker.best != previous:
            previous = shrinker.best
            shrinker.reduce_statements(shrinker.tree)
            if shrinker.best == previous:
                shrinker.reduce_expressions(shrinker.tree)
    except OutOfTime:
        pass
    return shrinker.best
