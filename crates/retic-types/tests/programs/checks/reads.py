from collections.abc import AsyncIterator, Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypedDict


@dataclass
class Point:
    x: float
    move: Callable[[], int]

    @property
    def name(self) -> str:
        return "point"

    def __neg__(self) -> "Point":
        return self  # checks: Point


class Pair(NamedTuple):
    key: str
    value: int


class Film(TypedDict):
    year: int


def attributes(p: Point):  # checks: Point
    print(p.x, p.name)  # checks: float; str
    p.x += 1  # checks: float
    p.x = p.unknown  # type: ignore
    p.move()  # checks: int
    -p  # checks: Point
    f"{p.x:{p.name}}"  # checks: float; str


def elements(rows: list[list[int]], table: dict[str, float], index):  # checks: list[list[int]]; dict[str, float]
    rows[0][1]  # checks: list[int]; int
    rows[0][1] += 1  # checks: list[int]; int
    rows[index]  # checks: list[int] | list[list[int]]
    rows[1:]
    table.get("a")  # checks: float | None
    max(table.values())  # checks: float
    ordered = sorted(table)
    ordered[0]  # checks: str


def records(pair: Pair, film: Film):  # checks: Pair; Film
    key, value = pair  # checks: str; int
    _, _ = pair  # checks: int
    pair[1], film["year"]  # checks: int; int
    match pair:
        case Pair(name, 0):  # checks: str
            pass
        case (_, count) if count > 0:  # checks: int
            pass


@contextmanager
def opened() -> Iterator[int]:
    yield 1


def targets(table: dict[str, float], *rest: int, **named: str):  # checks: dict[str, float]
    for key, value in table.items():  # checks: str; float
        pass
    [number for number in rest]  # checks: int
    named["a"]  # checks: str
    first, *others = rest  # checks: int
    with opened() as size:  # checks: int
        pass
    for index in range(len(table)):
        pass


def echo(unknown) -> Generator[int, str, float]:
    sent = yield unknown  # checks: str | None; int
    result = yield from echo(sent)  # checks: float; Generator[int, str, float]
    return result


async def count() -> int:
    return 1


async def wait(source: AsyncIterator[str]):  # checks: AsyncIterator[str]
    await count()  # checks: int
    async for text in source:  # checks: str
        pass


class Link:
    value: int
    next: "Link | None"


def walk(head: Link):  # checks: Link
    link = head
    while link is not None:
        print(link.value)  # checks: int
        link = link.next  # checks: Link | None
