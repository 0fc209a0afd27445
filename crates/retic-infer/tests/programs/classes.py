from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum, auto
from functools import total_ordering
from typing import ClassVar, Generic, NamedTuple, Optional, Protocol, TypeVar

T = TypeVar("T")


class Shape(ABC):
    made: int = 0

    def __init__(self, size: float) -> None:
        self.__size = size
        Shape.made += 1

    @abstractmethod
    def area(self) -> float: ...

    @property
    def size(self) -> float:
        return self.__size

    @size.setter
    def size(self, size: float) -> None:
        self.__size = size

    @classmethod
    def unit(cls) -> "Shape":
        return cls(1.0)

    @staticmethod
    def half(value: float) -> float:
        return value / 2


class Square(Shape):
    def __init__(self, size: float) -> None:
        super(Square, self).__init__(size)

    def area(self) -> float:
        return self.half(self.size) * 2 * self.size


class HasArea(Protocol):
    def area(self) -> float: ...


def measure(shapes: Iterable[HasArea], again: Sequence[Shape]) -> float:
    return sum(shape.area() for shape in shapes) + again[0].area()


Shapes = list[Optional[Shape]]
square = Square.unit()  # is: Square
square.size = 2.0
measure([square], (square,))


class Stack(Generic[T]):
    def __init__(self) -> None:
        self.items: list[T] = []

    def __iter__(self) -> Iterator[T]:
        yield from self.items


stack = Stack[int]()
stack.items.append(1)
for item in stack:  # is: int
    pass


@dataclass(order=True)
class Point:
    origin: ClassVar[int] = 0
    x: int
    tags: list[str] = field(default_factory=list)


@dataclass(order=True)
class Coloured(Point):
    weight: float = 1.0


point = replace(Coloured(1, ["a"]), weight=2.0)  # is: Coloured
weight = sorted([point, point])[0].weight  # is: float
match point:
    case Coloured(x, _, _):  # is: int
        pass


class Colour(Enum):
    RED = auto()
    GREEN = auto()


class Level(IntEnum):
    LOW = 1


def paint(colour: Colour, level: int) -> int:
    return colour.value + level


for colour in Colour:
    painted = paint(colour, Level.LOW) + paint(Colour(1), Level["LOW"])  # is: int


class Entry(NamedTuple):
    key: str
    count: int = 0


key, count = Entry("a")._replace(key="b")  # is: str
Span = namedtuple("Span", "start end")
end = Span(1, end=1.5).end  # is: float


@total_ordering
class Rank:
    def __init__(self, value: int) -> None:
        self.value = value

    def __lt__(self, other: "Rank") -> bool:
        return self.value < other.value


ranked = Rank(1) >= Rank(2)  # is: bool


class Top:
    def name(self):
        return 1


class Left(Top):
    pass


class Right(Top):
    def name(self):
        return "right"


class Bottom(Left, Right):
    shadowed = 1.5


bottom = Bottom()
name = bottom.name()  # is: str
bottom.shadowed = None
either = bottom.shadowed  # is: float | None
