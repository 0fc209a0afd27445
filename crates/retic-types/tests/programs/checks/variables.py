from typing import Any, Protocol, TypeVar, cast, overload

total: int = 0
MISSING: Any = object()
Number = TypeVar("Number", bound=float)


def flows(unknown, n: int) -> float:  # checks: int
    known: float = n + 1
    known = unknown  # checks: float
    known += unknown  # checks: float
    for known in unknown:  # checks: float
        pass
    known, other = unknown  # checks: float
    print(known := unknown)  # checks: float
    lied = cast(int, unknown)
    n = lied  # checks: int
    n = "a"  # type: ignore  # checks: int

    def inner():
        nonlocal known
        known = unknown  # checks: float
        return known

    if n:
        return unknown  # checks: float
    return known


def module_level(unknown):
    global total
    print(total)  # checks: int
    total += 1  # checks: int
    total = unknown  # checks: int


def ends(unknown) -> int:  # checks: int
    unknown.exit()


def defaults(a: int = None, b: int = MISSING, c: object = 1, d: Number = 1):  # checks: int | None; float
    if b is MISSING:
        pass


class Vector:
    size: int = MISSING

    def __init__(self, size):
        self.size = size
        self.name: str = size  # checks: str

    def __add__(self, other: "Vector") -> "Vector":
        if not isinstance(other, Vector):
            return NotImplemented
        return Vector(1)

    def __sub__(self, other: "Vector") -> "Vector":  # checks: Vector
        return other


class Closable(Protocol):
    def close(self, force: bool) -> int: ...


@overload
def same(value: int) -> int: ...
@overload
def same(value: str) -> str: ...
def same(value):
    return value


def first[T](items: list[T]) -> T:  # checks: list[T]
    return items[0]


same(1)  # checks: int
first(["a"])  # checks: str
first([])


class Lazy:
    def __init__(self):
        self.cache: dict = None

    def get(self):
        return self.cache  # checks: dict | None


class Field:
    def __set_name__(self, owner: Lazy, name: str):  # checks: str
        self.name = name
