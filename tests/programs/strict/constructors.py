"""The constructors that Python writes for dataclasses and named tuples check their arguments."""
# flags: --strict
# needs: checks

import dataclasses
import json
from dataclasses import InitVar, dataclass, field
from typing import ClassVar, NamedTuple

from _attempts import attempt, hot


@dataclass
class User:
    age: int
    tags: list[str] = field(default_factory=list)
    nickname: str = None
    count: ClassVar[int] = 0


@dataclass(kw_only=True)
class Admin(User):
    level: int = 0
    secret: InitVar[str] = ""

    def __post_init__(self, secret): ...


@dataclass(frozen=True, slots=True)
class Frozen:
    size: tuple[int, int]


@dataclass
class Converting:
    number: int

    def __init__(self, number):
        self.number = int(number)


print(hot(User, 3, "3"))  #> argument 'age' of User(): expected int
print(attempt(lambda: User(**json.loads('{"age": 1, "tags": "a"}'))))  #> argument 'tags' of User(): expected list[str]
print(User(1))  #> User(age=1, tags=[], nickname=None)
print(attempt(Admin, "3"))  #> argument 'age' of Admin(): expected int
print(attempt(Admin, 3, secret=1))  #> argument 'secret' of Admin(): expected str
print(attempt(dataclasses.replace, User(1), age=None))  #> argument 'age' of User(): expected int
print(hot(Frozen, (1, 2), (1,)))  #> argument 'size' of Frozen(): expected tuple[int, int]
print(attempt(Converting, "3"))  #> passes


class Point(NamedTuple):
    x: float
    label: str = ""


class Pixel(Point):
    __slots__ = ()


Span = NamedTuple("Span", [("start", int)])
print(hot(lambda x: Point(x), 1, "1"))  #> argument 'x' of Point(): expected float
print(hot(lambda label: Pixel(1, label=label), "a", 1))  #> argument 'label' of Point(): expected str
print(hot(lambda x: Point(1)._replace(x=x), 2, None))  #> argument 'x' of _replace(): expected float
print(hot(Span, 1, 1.5))  #> argument 'start' of Span(): expected int


def local(value):
    @dataclass
    class Box:
        item: int

    return Box(value)


print(attempt(local, 1), attempt(local, "1"))  #> passes argument 'item' of Box(): expected int
