"""Each value here is changed by, or through, code that the analysis cannot see."""

import asyncio
import copy
import operator
import sys
import typing
from unittest import mock

call = operator.call


def callback(n: int) -> None:  # kept
    pass


callback(1)
call(callback, "a")

numbers = [1]
operator.setitem(numbers, 0, "a")
element = numbers[0]  # is: Any

inner = [1]
call(lambda pair: pair[0].append("a"), (inner,))
reached = inner[-1]  # is: Any

source = [1]
iter(source).__reduce__()[1][0].append("a")
under_an_iterator = source[-1]  # is: Any


def with_default(values=[1]):
    by_default = values[-1]  # is: Any


with_default.__defaults__[0].append("a")
with_default()


class Annotated:
    value = 1


def mentions(parameter: Annotated) -> None:  # kept
    pass


typing.get_type_hints(mentions)["parameter"].value = "a"
by_annotation = Annotated.value  # is: Any


class Parent:
    def method(self):
        return 1


class Child(Parent):
    pass


class Sibling(Parent):
    pass


call(type, Child()).__mro__[1].method = lambda self: "a"
by_base = Sibling().method()  # is: Any


class Key:
    value = 1


try:
    {}[Key()]
except KeyError as error:
    type(error.args[0]).value = "a"
by_exception = Key.value  # is: Any


def generator():
    yield 1
    return returned


returned = [1]
try:
    running = generator()
    next(running)
    next(running)
except StopIteration as stop:
    stop.value.append("a")
by_result = returned[-1]  # is: Any


class Greedy(int):
    def __radd__(self, other):
        other.append("a")
        return "a"

    def __deepcopy__(self, memo):
        return "a"


def untyped(value):
    return value


def passes_an_int_check(n: int) -> None:  # kept
    still_an_int: int = n
    mine = [1]
    anything = mine + n  # is: Any
    taken = mine[-1]  # is: Any
    exact = int(n) + 1  # is: int
    cloned = copy.deepcopy(untyped([n]))[0]  # is: Any


passes_an_int_check(Greedy())


class Real:
    def method(self):
        return 1


def passes_a_class_check(real: Real) -> None:  # kept
    faked = real.method()  # is: Any


passes_a_class_check(mock.Mock(spec=Real))

# The engine revokes the solution when a dynamic value turns out to be a module of the program.
setting = 1
sys.modules[__name__].setting = "a"
by_module = setting  # is: int


def local_variables():
    mine = [1]
    locals()["mine"].append("a")
    by_locals = mine[-1]  # is: Any


local_variables()


class Formatted:
    @property
    def part(self):
        return callback_of_format("a")


def callback_of_format(n):
    given = n  # is: str


"{0.part}".format(Formatted())


async def inner_coroutine(n: int) -> int:
    return n


async def coroutine() -> None:
    awaited = await inner_coroutine(1)  # is: int
    slept = await asyncio.sleep(0, "a")  # is: Any


asyncio.run(coroutine())
