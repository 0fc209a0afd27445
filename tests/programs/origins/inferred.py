"""The hint names where the value entered typed code, and never an import."""
# needs: checks

import functools
import json
import threading
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from os import environ
from typing import Any, NamedTuple

from _hints import show


@dataclass
class User:
    name: str
    age: int


def load(text: str) -> User:
    return User(**json.loads(text))  # load


def next_age(user: User) -> int:
    return user.age + 1


@show
def construction():  #> construction: from load
    User("b", 4)
    next_age(load('{"name": "a", "age": "3"}'))


@dataclass
class Pet:
    age: int


@show
def own_construction():  #> own_construction: from second
    one = Pet(tomllib.loads("age = 3")["age"])  # first
    two = Pet(json.loads('"3"'))  # second
    return one.age + two.age


def pet_age(pet: Pet) -> int:
    return pet.age


@show
def any_construction():  #> any_construction: several first second third
    pet_age(replace(Pet(1), age=json.loads("null")))  # third


class Account:
    def __init__(self, owner, balance):
        self.owner: str = owner
        self.balance: float = balance

    def deposit(self, amount: float) -> None:
        self.balance += amount

    def restore(self, saved):
        self.owner = saved["owner"]  # restore


@show
def initialiser():  #> initialiser: from opened
    Account("a", 1.0)
    account = Account("b", json.loads('"2"'))  # opened
    account.deposit(1)


@show
def assignment():  #> assignment: from restore saved
    account = Account("a", 1.0)
    account.restore({"owner": 7})  # saved
    return account.owner


class Point(NamedTuple):
    x: int
    y: int


@show
def named_tuple():  #> named_tuple: from unpacked
    points: list[Point] = [Point(json.loads("1"), 2)]
    points.append(Point(*json.loads("[1, 2.5]")))  # unpacked
    return [point.y for point in points]


def double(n: int) -> int:
    return 2 * n


@show
def argument():  #> argument: from call parsed
    double(json.loads("1"))
    value = json.loads('"1"')  # parsed
    double(value)  # call


def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


@logged
def halve(n: int) -> float:
    return n / 2


@show
def wrapped():  #> wrapped: from outside
    halve(json.loads("null"))  # outside


def total(prices: list[float]) -> float:
    return sum(price for price in prices)


def invoice(prices: list[float]) -> float:
    return total(prices)


@show
def container():  #> container: from invoice
    total(json.loads("[1]"))
    invoice(json.loads('[1.5, "2"]'))  # invoice


def pad(items, filler):
    items.append(filler)  # pad


@show
def changed_container():  #> changed_container: from pad filler
    prices: list[float] = [1.0]
    prices.append(2.0)
    pad(prices, json.loads("null"))  # filler
    total(prices)


class Stock:
    def __init__(self) -> None:
        self.counts: dict[str, int] = {"tea": 1}

    def set(self, name: str, count: int) -> None:
        self.counts[name] = count

    def merge(self, text: str) -> None:
        self.counts.update(json.loads(text))  # merge


@show
def field_container():  #> field_container: from merge
    stock = Stock()
    stock.merge('{"tea": "1"}')
    return stock.counts["tea"]


def countdown(start: int) -> Iterator[int]:
    yield start


@show
def generator():  #> generator: from started
    numbers = countdown(json.loads("1.5"))  # started
    next(numbers)


def apply(function: Callable[[], int]) -> int:
    return function()


def untyped():
    return json.loads("[]")  # untyped


@show
def callback():  #> callback: from applied untyped
    apply(untyped)  # applied


def work(count: int) -> None:
    pass


@show
def thread():  #> thread: from handed
    threading.Thread(target=work, args=json.loads("[null]")).run()  # handed


@show
def imported():  #> imported: nothing
    settings: int = environ
    return settings


def parse(text: str) -> int:
    return json.loads(text)


@show
def on_the_spot():  #> on_the_spot: nothing
    parse("null")


@show
def cycle():  #> cycle: from looped rows
    rows: Any = []  # rows
    rows.append(rows)  # looped
    total(rows)
