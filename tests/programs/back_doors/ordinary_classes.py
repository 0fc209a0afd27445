"""Ordinary use of the standard library's class builders leaves the proofs standing."""

import abc
import collections
import copy
import dataclasses
import enum
import functools
import pickle
import typing

from _loop import run


@dataclasses.dataclass(frozen=True, order=True)
class Point:
    x: int
    y: "int" = 0
    count: "typing.ClassVar[int]" = 0


@dataclasses.dataclass(slots=True)
class Chain:
    rest: "Chain | None" = None
    points: "list[Point]" = dataclasses.field(default_factory=list)

    def kind(self):
        return __class__.__name__


@dataclasses.dataclass
class Early:
    later: Later | None = None


class Later(abc.ABC):
    @abc.abstractmethod
    def size(self) -> int: ...


class Sized(Later):
    def size(self) -> int:
        return 1


class Colour(enum.Enum):
    RED = enum.auto()


class Row(typing.NamedTuple):
    cells: int = 2


class Options(typing.TypedDict):
    depth: int


@typing.runtime_checkable
class HasSize(typing.Protocol):
    def size(self) -> int: ...


@functools.singledispatch
def describe(value):
    return "thing"


@describe.register
def _(value: collections.abc.Sequence):
    return "sequence"


def use_them():
    print(dataclasses.replace(Point(1), y=2), dataclasses.asdict(Chain()), Chain().kind(), Early())
    print(typing.get_type_hints(Chain)["points"], typing.get_type_hints(Options))
    print(Colour(1), enum.Flag("Mode", "READ WRITE")(3), Row(), collections.namedtuple("Pair", "a b", defaults=[0])(1))
    print(isinstance(Sized(), HasSize), isinstance(Point(1), Later), describe([]), describe(Point(1)))
    print(pickle.loads(pickle.dumps(Point(3))), copy.deepcopy(Chain()), typing.NewType("Id", int)(3))
    print(dataclasses.make_dataclass("Made", ["a"])(1), typing.TypeVar("T"), typing.Pattern)


run(Sized().size, use_them)
#> Point(x=1, y=2) {'rest': None, 'points': []} Chain Early(later=None)
#> list[__main__.Point] {'depth': <class 'int'>}
#> Colour.RED Mode.READ|WRITE Row(cells=2) Pair(a=1, b=0)
#> True False sequence thing
#> Point(x=3, y=0) Chain(rest=None, points=[]) 3
#> Made(a=1) ~T typing.Pattern
#> total 3200
