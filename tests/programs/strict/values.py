"""Strict checks look at a literal's value, a tuple's length and a typed dict's keys."""
# flags: --strict
# needs: checks

import collections
import enum
from typing import Literal, NotRequired, Required, TypedDict, Unpack

from _attempts import attempt, hot


class Colour(enum.Enum):
    RED = 1
    CRIMSON = 1
    BLUE = 2


class Text(str):
    def __eq__(self, other):
        raise AssertionError("a check runs no code of the value's")

    __hash__ = str.__hash__


def mode(m: Literal["r", "w"] | None): ...
def level(n: Literal[1, -2, 9007199254740993]): ...
def truth(b: Literal[True]): ...
def magic(b: Literal[b"PK"]): ...
def warm(c: Literal[Colour.CRIMSON]): ...


print(hot(mode, "w", "x"))  #> argument 'm' of mode(): expected Literal['r', 'w'] | None
print(attempt(mode, None), attempt(mode, Text("r")))  #> passes passes
print(hot(level, -2, 2))  #> argument 'n' of level(): expected Literal[1, -2, 9007199254740993]
print(attempt(level, 2**53 + 1), attempt(level, True)[:8], attempt(level, 1.0)[:8])  #> passes argument argument
print(hot(truth, True, False))  #> argument 'b' of truth(): expected Literal[True]
print(hot(magic, b"PK", b"MZ"))  #> argument 'b' of magic(): expected Literal[b'PK']
print(hot(warm, Colour.RED, Colour.BLUE))  #> argument 'c' of warm(): expected Literal[Colour.CRIMSON]


def pair(p: tuple[int, int] | tuple[()]): ...
def many(p: tuple[int, ...]): ...


def first(pairs: list[tuple[int, int]]):
    return pairs[0]


print(hot(pair, (1, 2), (1, 2, 3)))  #> argument 'p' of pair(): expected tuple[int, int] | tuple[()]
print(attempt(pair, ()), attempt(many, (1, 2, 3)))  #> passes passes
print(hot(pair, collections.namedtuple("P", "x y")(1, 2), [1, 2])[:12])  #> argument 'p'
print(hot(first, [(1, 2)], [(1,)]))  #> element 'pairs[0]': expected tuple[int, int]


class Address(TypedDict, total=False):
    host: Required[str]
    scheme: str


class Config(Address):
    port: int
    debug: NotRequired[bool]


def serve(config: Config): ...
def start(**config: Unpack[Config]): ...


print(hot(serve, {"host": "h", "port": 1}, {"port": 1}))  #> argument 'config' of serve(): expected Config
print(attempt(serve, collections.OrderedDict(host="h", port=1, more=2)))  #> passes
print(attempt(serve, collections.defaultdict(int, host="h"))[:8])  #> argument
print(attempt(start, host="h", port=1), attempt(start, host="h")[:8])  #> passes argument


def shrinking(config):
    for step in range(100):
        serve(config)
        if step == 80:
            del config["port"]


print(attempt(shrinking, {"host": "h", "port": 1})[:8])  #> argument
