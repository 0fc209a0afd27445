"""Class patterns that mypy accepts."""

from __future__ import annotations

import functools
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    NewType,
    NotRequired,
    ParamSpec,
    Protocol,
    Self,
    TypedDict,
    TypeVar,
    cast,
    no_type_check,
)

if TYPE_CHECKING:
    from decimal import Decimal

T = TypeVar("T", bound="Shape")
P = ParamSpec("P")
R = TypeVar("R")
UserId = NewType("UserId", int)
type Json = int | str | None | list[Json] | dict[str, Json]
Pairs = list[tuple[R, R]]


class Shape(ABC):
    @abstractmethod
    def area(self) -> float: ...

    def copy(self) -> Self:
        return self

    def scaled(self: T, factor: int) -> T:
        return self

    @classmethod
    def unit(cls) -> Self:
        return cls()

    def list(self) -> Iterator[int]:
        yield 1


class Square(Shape):
    side: int = 1

    def area(self, rounded: bool = False) -> int:
        return self.copy().scaled(2).side * Square.unit().side


@functools.total_ordering
class Money:
    def __lt__(self, other: Money) -> bool:
        return True

    def __add__(self, other: Money) -> Money:
        if not isinstance(other, Money):
            return NotImplemented
        return self

    def __radd__(self, other: int) -> Money:
        return self


class Doubled:
    def __get__(self, instance: object, owner: type) -> int:
        return 2


@dataclass(order=True)
class Job:
    made: ClassVar[int] = 0
    seed: InitVar[int]
    tags: list[str] = field(default_factory=list)
    done: bool = field(init=False, default=False)
    _: KW_ONLY
    owner: Annotated[UserId, "who"]
    action: Callable[[int], int] = abs


class Worker(threading.Thread):
    size: Doubled = Doubled()

    def run(self) -> None:
        print(self.name, self.size + 1)


class Stack(Generic[R]):
    def __init__(self, *items: R) -> None:
        self.items: list[R] = list(items)

    def __iter__(self) -> Iterator[R]:
        return iter(self.items)


class Callback(Protocol):
    def __call__(self, value: int) -> object: ...


class Options(TypedDict):
    name: str
    size: NotRequired[float]


def traced(function: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        return function(*args, **kwargs)

    return wrapper


@traced
def use(value: Json, pairs: Pairs[int], callback: Callback, price: Decimal | None = None) -> int:
    shapes: Stack[Shape] = Stack(Square())
    options: Options = {"name": "a"}
    options["size"] = options.get("size", 1) + 1
    print(Money() >= Money(), 1 + Money(), list(shapes), Worker(daemon=True))
    print(Job(1, owner=UserId(2)) < Job(2, ["a"], owner=UserId(3)))
    return use({"a": [1, {"b": [[[None]]]}]}, [(1, 2)], lambda value: 0) + cast(int, value)


@no_type_check
def exempt(value: "any text") -> 3:
    return value


def untyped(value):
    anything: Any = use("a", "b")
    return anything + 1 + "a"
