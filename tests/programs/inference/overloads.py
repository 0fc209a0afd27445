"""`get_overloads` finds functions that the program has dropped."""
# needs: checks
# exit: 1
# stderr: CheckError: argument 'n' of same(): expected int, got str

import typing


@typing.overload
def same(n: int) -> int:
    return n


@typing.overload
def same(n: None) -> None: ...
def same(n):
    return n


typing.get_overloads(same)[0]("x")
