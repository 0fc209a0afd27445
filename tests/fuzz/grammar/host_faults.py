"""Recognises valid Python that RustPython's compiler gets wrong, for `--avoid-host-faults`."""

import ast
import re
from collections.abc import Iterator, Sequence

SCOPES = (ast.FunctionDef, ast.Lambda, ast.GeneratorExp, ast.ListComp, ast.DictComp)
# The host does not evaluate the target of an annotation with no value, as in `items[f()]: int`.
UNEVALUATED_TARGET = re.compile(r"(\]|\)\.\w+): [^=\n]+$", re.MULTILINE)


def jumps_out(nodes: Sequence[ast.AST], in_loop: bool = False) -> bool:
    for node in nodes:
        if isinstance(node, ast.Return):
            return True
        if isinstance(node, ast.Break | ast.Continue) and not in_loop:
            return True
        if isinstance(node, ast.For | ast.While):
            if jumps_out(node.body, in_loop=True) or jumps_out(node.orelse, in_loop):
                return True
        elif isinstance(node, ast.FunctionDef | ast.expr):
            continue
        elif jumps_out(list(ast.iter_child_nodes(node)), in_loop):
            return True
    return False


def inside(nodes: Sequence[ast.AST]) -> Iterator[ast.AST]:
    for node in nodes:
        yield from ast.walk(node)


def is_miscompiled(source: str) -> bool:
    if UNEVALUATED_TARGET.search(source):
        return True
    if "finally" not in source:
        return False
    for node in ast.walk(ast.parse(source)):
        cleanup = getattr(node, "finalbody", None)
        if not cleanup:
            continue
        # A jump gets its own copy of each `finally` that it passes, and the copy goes wrong.
        passing = [child for child in ast.iter_child_nodes(node) if child not in cleanup]
        has_scope = any(isinstance(each, SCOPES) for each in inside(cleanup))
        if jumps_out(passing) and (has_scope or jumps_out(cleanup)):
            return True
    return False
