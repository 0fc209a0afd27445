from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol
from unittest.mock import Mock


class Closer(Protocol):
    def close(self) -> None: ...


@dataclass
class Base:
    other: Later | None = None
    made: ClassVar[int] = 0


class Later(Base):
    def close(self) -> None: ...


def number(x: float): ...
def optional(x: int | None): ...
def base(x: Base): ...
def closer(x: Closer): ...
def function(x: Callable[[], int]): ...
def sequence(x: Sequence[int]): ...
def mapping(x: dict[  # keys
    str, int]): ...


def passes(check, value):
    try:
        check(value)
    except TypeError:
        return "."
    return "x"


values = [None, True, 1, 1.5, (), OrderedDict(), len, Base(), Later(), Mock(spec=Base)]
for check in [number, optional, base, closer, function, sequence, mapping]:
    print("".join(passes(check, value) for value in values + values), check.__name__)
print(Base())
