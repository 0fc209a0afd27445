"""Prints, as a line of JSON for each file named on standard input, what the compiler makes of it.

`compare.py` runs this on retic-vm and on CPython. It leaves out what 3.13 and 3.14 do differently.
"""

from __future__ import annotations
import __future__

import json
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import CodeType

# With this, neither version evaluates annotations.
FLAGS = __future__.annotations.compiler_flag
NEW_IN_3_14 = {"__classdict__", "__conditional_annotations__"}


def names(all_names: tuple[str, ...]) -> list[str]:
    return sorted({name for name in all_names if name not in NEW_IN_3_14 and name[0] != "."})


def scopes(code: CodeType) -> Iterator[tuple[str, dict[str, Iterable[object]]]]:
    parameters = code.co_argcount + code.co_kwonlyargcount
    is_lazy = code.co_varnames[:1] == ("format",) and code.co_posonlyargcount == 1
    yield (
        f"{code.co_qualname}:{code.co_firstlineno}",
        {
            "parameters": [] if is_lazy else names(code.co_varnames[:parameters]),
            # 3.13 gives a slot to each global that an inlined comprehension names.
            "variables": set(names(code.co_varnames[is_lazy:] + code.co_cellvars))
            - set(code.co_names),
            "cells": names(code.co_cellvars),
            "free": names(code.co_freevars),
            "lines": sorted({line for _, _, line in code.co_lines() if line}),
        },
    )
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and constant.co_name != "__annotate__":
            yield from scopes(constant)


def describe(path: str) -> dict[str, list[str]] | str:
    with open(path, "rb") as file:
        source = file.read()
    try:
        code = compile(source, path, "exec", FLAGS, dont_inherit=True)
    except SyntaxError as error:
        return f"SyntaxError: {error}"
    found: dict[str, set[str]] = {}
    for scope, facts in scopes(code):
        for kind, values in facts.items():
            found.setdefault(f"{kind} of {scope}", set()).update(map(str, values))
    return {key: sorted(values) for key, values in found.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(describe(line.rstrip("\n"))))
