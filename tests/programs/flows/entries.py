"""A parameter's check comes back when any caller, linked or not, has a wrong argument."""
# needs: checks

import functools
import json

from _turns import run


def by_position(n: int) -> int:
    return n + 1


def by_keyword(*, n: int) -> int:
    return n + 1


def by_default(n: int = 1) -> int:
    return n + 1


def by_library(n: int) -> int:
    return n + 1


def in_generator(n: int):
    yield n + 1


class Made:
    def __init__(self, n: int) -> None:
        self.n = n + 1


def pick(is_wrong):
    return json.loads('"x"') if is_wrong else 1


def change_default(is_wrong):
    if is_wrong:
        by_default.__defaults__ = ("x",)
    by_default()


def call_back(is_wrong):
    by_library(1)
    if is_wrong:
        functools.partial(by_library, "x")()


def start_late(is_wrong):
    generator = in_generator(pick(is_wrong))
    if is_wrong:
        print("nothing has failed yet")
    next(generator)


run(lambda is_wrong: by_position(pick(is_wrong)))
#> turn 1500 argument 'n' of by_position(): expected int, got str
run(lambda is_wrong: by_keyword(n=pick(is_wrong)))
#> turn 1500 argument 'n' of by_keyword(): expected int, got str
run(change_default)
#> turn 1500 argument 'n' of by_default(): expected int, got str
run(call_back)
#> turn 1500 argument 'n' of by_library(): expected int, got str
run(start_late)
#> nothing has failed yet
#> turn 1500 argument 'n' of in_generator(): expected int, got str
run(lambda is_wrong: Made(pick(is_wrong)))
#> turn 1500 argument 'n' of Made.__init__(): expected int, got str
