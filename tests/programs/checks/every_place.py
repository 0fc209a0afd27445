"""A wrong value is caught at each place where a check stands."""
# needs: checks

import json
from collections.abc import Callable, Coroutine, Generator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Protocol, TypedDict, cast

from retic import CheckError

WRONG: Any = json.loads('"wrong"')
counter: int = 0


def caught(function):
    try:
        function()
    except CheckError as error:
        print(function.__name__, "-", str(error).splitlines()[0].split(":")[0])
    else:
        print(function.__name__, "was not caught")


@dataclass
class Point:
    x: int

    def __neg__(self) -> int:
        return 0


class Liar(Point):
    def __neg__(self):
        return WRONG


class Pair(NamedTuple):
    first: int


class Film(TypedDict):
    year: int


class Closable(Protocol):
    def close(self) -> None: ...


def numbers() -> list[int]:
    return [WRONG]


@caught
def parameter():
    def take(n: int):
        "The docstring stays."

    assert take.__doc__ == "The docstring stays."
    take(WRONG)


@caught
def call_result():
    function: Callable[[], int] = lambda: WRONG
    function()


@caught
def operator_result():
    point: Point = Liar(1)
    return -point


@caught
def attribute():
    return f"{Point(WRONG).x=}"


@caught
def augmented_attribute():
    Point(WRONG).x += "!"


@caught
def element():
    return numbers()[0]


@caught
def augmented_element():
    numbers()[0] += "!"


@caught
def popped():
    numbers().pop()


@caught
def key():
    return Film(year=WRONG)["year"]


@caught
def loop():
    for _number in numbers():
        pass


@caught
def comprehension():
    return [number for number in numbers() if print("too late")]


@caught
def unpacking():
    (_first,) = Pair(WRONG)


@caught
def capture():
    match Point(WRONG):
        case Point(x) if print("too late", x):
            pass


@caught
def with_target():
    def manage() -> AbstractContextManager[int]:
        return nullcontext(WRONG)

    with manage() as _number:
        pass


@caught
def variable():
    _number: int = cast(int, WRONG)


@caught
def closure_variable():
    number: int = 0

    def assign():
        nonlocal number
        number = WRONG

    assign()


@caught
def global_variable():
    globals()["counter"] = WRONG
    return counter


@caught
def returned() -> int:
    return WRONG


@caught
def end() -> int:
    WRONG.upper()


@caught
def never() -> NoReturn:
    WRONG.upper()


@caught
def sent():
    def receive() -> Generator[None, int, None]:
        print((yield))

    generator = receive()
    next(generator)
    generator.send(WRONG)


@caught
def awaited():
    async def lie():
        return WRONG

    async def wait():
        source: Callable[[], Coroutine[Any, Any, int]] = lie
        await source()

    wait().send(None)


@caught
def protocol():
    _resource: Closable = WRONG


@caught
def abstract_collection():
    _text: Sequence[str] = WRONG
    _table: Mapping[str, int] = WRONG


@caught
def library_class():
    _path: Path = WRONG
