"""Narrowing that mypy does too."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal, NoReturn, Optional, TypeGuard, assert_never


class Node:
    def __init__(self, following: Optional["Node"]) -> None:
        self.following: Node | None = following
        self.cache: int | None = None
        self.names: Sequence[str] = []
        self.names.append("a")

    def size(self) -> int:
        if self.cache is None:
            self.cache = 1 + (self.following.size() if self.following else 0)
        return self.cache


def last(node: Node | None) -> Node:
    assert node
    while node.following is not None:
        node = node.following
    return node


def fail(message: str) -> NoReturn:
    raise ValueError(message)


def defaults(a: int | None, b: str | None, c: list[int] | None, d: float | None, e: Any) -> float:
    if a is None:
        fail("no a")
    if not b:
        sys.exit(1)
    c = c or []
    if d is None:
        d = e.default()
    c.append(a)
    return len(b) + d


def library_exit(name: str | None) -> str:
    import argparse

    if name is None:
        argparse.ArgumentParser().error("no name")
    return name


def chained(a: int | None, table: dict[str, int], rows: list[int | None]) -> int:
    if a is not None and a > 0 or (a := table.get("a")) is not None:
        return a
    if rows[0] is not None:
        return rows[0]
    return sum(row for row in rows if row is not None)


def closure(a: int | None) -> int:
    if a is None:
        return 0

    def inner() -> int:
        return a + 1

    return inner() + (lambda: a * 2)()


def is_words(items: list[object]) -> TypeGuard[list[str]]:
    return True


def classes(value: object, either: int | str | list[int], items: list[object]) -> int:
    if type(value) is str:
        return len(value)
    if hasattr(value, "size"):
        return value.size
    if callable(value):
        value()
    if is_words(items):
        return len(items[0])
    if isinstance(either, (int, list)):
        return either if isinstance(either, int) else either[0]
    return len(either.upper())


@dataclass
class Circle:
    kind: Literal["circle"]
    radius: float


@dataclass
class Square:
    kind: Literal["square"]
    side: float


def tagged(shape: Circle | Square) -> float:
    if shape.kind == "circle":
        return shape.radius
    elif shape.kind == "square":
        return shape.side


def matched(shape: Circle | Square | None) -> float:
    match shape:
        case None:
            return 0
        case Circle(radius=radius):
            return radius
        case Square():
            return shape.side


class Colour(Enum):
    RED = auto()
    BLUE = auto()


def exhaustive(colour: Colour, flag: bool, mode: Literal["r", "w"]) -> int:
    if colour is Colour.RED:
        if flag:
            return 1
        elif not flag:
            return 2
    elif colour == Colour.BLUE:
        if mode in ("r",):
            return len(colour.name) + colour.value
        elif mode == "w":
            return 4
    else:
        assert_never(colour)


def attempts(text: str) -> int:
    number: int | None = None
    try:
        number = int(text)
    except ValueError:
        number = 0
    finally:
        print(text)
    while True:
        with open(text) as file:
            return number + len(file.read())


def lengths(pair: tuple[int] | tuple[int, int]) -> int:
    if len(pair) == 2:
        a, b = pair
        return a + b
    return pair[0]


def platform() -> int:
    if sys.version_info < (3, 8):
        return "old"
    return 1
