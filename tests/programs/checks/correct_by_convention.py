"""Correct programs that mypy accepts, and that a literal reading of their annotations would stop."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn, Protocol, overload


class Table(Mapping[str, int]):
    def __getitem__(self, key: str) -> int:
        return {"a": 1}[key]

    def __iter__(self) -> Iterator[str]:
        return iter("a")

    def __len__(self) -> int:
        return 1


print("a" in Table(), None in Table(), Table().get(None))  #> True False None


@overload
def make(data: bytes, parent: list[int] = ...) -> int: ...
@overload
def make(data: bytes, parent: None = ...) -> str: ...
def make(data: bytes, parent: list[int] | None = None) -> int | str:
    return "text" if parent is None else 1


print(make(b""), make(b"", [1]))  #> text 1


class Named(Protocol):
    name: str


class Declared:
    name: str


class Assigned:
    def rename(self) -> None:
        self.name = "later"


def christen(thing: Named) -> str:
    thing.name = "named"
    return thing.name


print(christen(Declared()), christen(Assigned()))  #> named named

UNSET: Any = object()


def inner(timeout: float = UNSET) -> float:
    return 5.0 if timeout is UNSET else timeout


def outer(timeout: float = UNSET) -> float:
    return inner(timeout)


print(outer())  #> 5.0


# None of these may bring a warning that a check must fail.
def fail() -> NoReturn:
    raise SystemExit


def after_exit(n: int): ...
def after_own(n: int): ...
def after_unknown(n: int): ...


def exits(n=None):
    if n is None:
        sys.exit()
    after_exit(n)


def fails(n=None):
    if n is None:
        fail()
    after_own(n)


def complains(parser: argparse.ArgumentParser, n=None):
    if n is None:
        parser.exit()
    after_unknown(n)


for stop in [exits, fails, lambda: complains(argparse.ArgumentParser())]:
    try:
        stop()
    except SystemExit:
        print("stopped")
#> stopped
#> stopped
#> stopped
