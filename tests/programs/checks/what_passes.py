"""Class checks follow `isinstance`, protocols go by member names, and every tag admits subclasses."""
# needs: checks

import abc
import enum
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol
from unittest.mock import Mock

from retic import CheckError


class Store:
    def get(self) -> int:
        return 1


class Shape(abc.ABC):
    pass


class Registered:
    pass


class Closable(Protocol):
    def close(self) -> None: ...


class File:
    def close(self) -> None:
        pass


class Lazy:
    def __getattr__(self, name):
        return print


class Level(enum.IntEnum):
    LOW = 1


def store(value: Store): ...
def shape(value: Shape): ...
def closable(value: Closable): ...
def number(value: float): ...
def sequence(value: Sequence[int]): ...
def iterable(value: Iterable[int]): ...
def function(value: Callable[[], int]): ...
def optional(value: int | None): ...


def verdicts(check, *values):
    def passes(value):
        try:
            check(value)
        except CheckError:
            return "fails"
        return "passes"

    rounds = {tuple(passes(value) for value in values) for _ in range(30)}
    print(check.__name__, *(" ".join(each) for each in rounds))


verdicts(store, Store(), Mock(spec=Store), Mock(), Store)
#> store passes passes fails fails
verdicts(shape, Registered())
#> shape fails
Shape.register(Registered)
verdicts(shape, Registered())
#> shape passes
verdicts(closable, File(), Lazy(), Mock(), Store())
#> closable passes passes passes fails
del File.close
verdicts(closable, File())
#> closable fails
verdicts(number, 1.5, 1, True, Level.LOW, 2**100, 1j, "1")
#> number passes passes passes passes passes fails fails
verdicts(sequence, [], (), range(1), "", {1}, iter([]))
#> sequence passes passes passes passes fails fails
verdicts(iterable, {1}, iter([]), {}.keys(), 1)
#> iterable passes passes passes fails
verdicts(function, print, Store, Store().get, Mock(), Store())
#> function passes passes passes passes fails
verdicts(optional, None, 0, 0.0)
#> optional passes passes fails
