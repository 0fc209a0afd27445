# options: strict
import ipaddress
from dataclasses import dataclass
from typing import IO, ClassVar, Literal, NamedTuple, TypedDict


def load(): ...


@dataclass
class User:
    age: int  # checks: int
    count: ClassVar[int] = load()  # checks: int
    note: object = None


class Point(NamedTuple):
    x: float  # checks: float


class Config(TypedDict):
    port: int


def writes(user: User, config: Config, point: Point) -> None:  # checks: User; Config; Point
    user.age = 1
    user.age = load()  # checks: int
    user.age, _ = load()  # checks: int
    user.age *= load()  # checks: int; int
    user.note = load()
    config["port"] = load()  # checks: int
    point._replace(x=load())  # checks: float
    user.age = load()  # retic: ignore


def untyped(thing):
    thing.age = load()  # checks: int
    thing.age = 2
    thing.other = load()


def values(mode: str, pair: tuple[int, ...], table: dict) -> None:  # checks: str; tuple[int, ...]; dict
    known: Literal["r", "w"] = "r"
    unknown: Literal["r", "w"] = mode  # checks: Literal['r', 'w']
    made: tuple[int, int] = (1, 2)
    given: tuple[int, int] = pair  # checks: tuple[int, int]
    written: Config = {"port": 1}
    passed: Config = table  # checks: Config
    print(known, unknown, made, given, written, passed)


def foreign(
    address: ipaddress.IPv4Address | None,  # checks: IPv4Address | None
    error: SyntaxError,  # checks: SyntaxError
    file: IO[str],
) -> None:
    print(address.packed, error, file)
