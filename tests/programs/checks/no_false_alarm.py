"""Values that a careless check would refuse."""

from __future__ import annotations

import array
import collections
import enum
import io
import pathlib
import re
import types
from typing import TYPE_CHECKING, Any, Protocol
from unittest.mock import Mock

if TYPE_CHECKING:
    from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence, Set
    from decimal import Decimal

MISSING: Any = object()


class Colour(enum.IntEnum):
    RED = 1


class Named(Protocol):
    name: str


class Vector:
    def __mul__(self, other: Vector) -> int:
        if not isinstance(other, Vector):
            return NotImplemented
        return 1

    def __private(self, __size: int) -> int:
        return __size

    def public(self) -> int:
        return self.__private(2)


class Matrix:
    def __rmul__(self, other: Vector) -> str:
        return "reflected"


def numbers(a: int, b: float, c: complex, d: Decimal | None = None, e: int = MISSING) -> bool:
    return e is MISSING


def abstract(
    sequences: list[Sequence[Any]],
    mappings: list[Mapping[Any, Any]],
    sets: list[Set[Any]],
    collected: list[Collection[Any]],
    iterators: list[Iterator[Any]],
    keys: Iterable[Hashable],
) -> int:
    return len(
        [each for each in sequences]
        + [each for each in mappings]
        + [each for each in sets]
        + [each for each in collected]
        + [each for each in iterators]
        + [each for each in keys]
    )


def classes(
    vector: Vector, named: Named, kind: type[Any], path: pathlib.Path, pattern: re.Pattern[str]
) -> io.StringIO:
    return io.StringIO("instances")


def local() -> str:
    class Local:
        pass

    def take(value: Local) -> str:
        return type(value).__name__

    return take(Local())


print(numbers(True, Colour.RED, 1.5))
print(
    abstract(
        ["", b"", (), range(1), collections.deque(), array.array("i"), bytearray()],
        [{}, types.MappingProxyType({}), collections.ChainMap(), collections.Counter()],
        [set(), frozenset(), {}.keys(), {}.items()],
        [{}.values(), range(1), "", collections.deque(), b""],
        [iter([]), zip(), map(str, []), (n for n in ()), io.StringIO(), reversed([])],
        [None, 1, (), Vector, len],
    )
)
for kind in (int, list[int], Colour):
    print(classes(Mock(spec=Vector), Colour.RED, kind, pathlib.Path(), re.compile("")).read())
print(Vector() * Matrix(), Vector() * Vector(), Vector().public(), local(), local())
