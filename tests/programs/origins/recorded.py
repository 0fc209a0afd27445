"""`--blame` names the very write, among others of the same value to the same kind of place."""
# needs: checks
# flags: --blame

import heapq
import json
import weakref
from dataclasses import dataclass, replace
from typing import NamedTuple

from _hints import show

NOTHING, TEXT = json.loads('[null, "text"]')


@dataclass
class User:
    age: int


@dataclass(frozen=True, slots=True)
class Frozen:
    age: int


class Point(NamedTuple):
    x: int


def age(user: User) -> int:
    return user.age


def total(numbers: list[int]) -> int:
    result = 0
    for number in numbers:
        result += number
    return result


def count(counts: dict[str, int], key: str) -> int:
    return counts[key]


@show
def field():  #> field: written second
    one, two, three = User(1), User(2), User(3)
    one.age = NOTHING  # first
    two.age = NOTHING  # second
    three.age = NOTHING  # third
    age(two)


@show
def latest():  #> latest: written again
    user = User(NOTHING)
    user.age = 1
    user.age = NOTHING  # again
    age(user)


@show
def construction():  #> construction: written made
    user = User(TEXT)  # made
    other = User(TEXT)
    return age(user), other


@show
def frozen():  #> frozen: written replaced
    one = Frozen(TEXT)
    two = replace(Frozen(1), age=TEXT)  # replaced
    three: Frozen = two
    return three.age, one


@show
def by_name():  #> by_name: written computed
    user = User(1)
    for name, value in json.loads('{"age": 1.5}').items():
        setattr(user, name, value)  # computed
    age(user)


@show
def named_tuple():  #> named_tuple: written point
    point = Point(json.loads('"far"'))  # point
    other = Point(json.loads('"near"'))
    return point.x, other


@show
def appended():  #> appended: written ours
    ours, theirs = [1], [2]
    ours.append(NOTHING)  # ours
    theirs.append(NOTHING)
    ours.insert(0, 3)
    ours.reverse()
    total(ours)


@show
def item():  #> item: written tea
    counts = {}
    counts["tea"] = NOTHING  # tea
    counts["coffee"] = NOTHING
    count(counts, "tea")


@show
def merged():  #> merged: written update
    counts = {"tea": 1}
    counts.update(json.loads('{"tea": "many"}'))  # update
    counts.setdefault("coffee", TEXT)
    count(counts, "tea")


@show
def pushed():  #> pushed: written heap
    heap = []
    heapq.heappush(heap, json.loads("1.5"))  # heap
    total(heap)


@show
def display():  #> display: written display
    numbers = [1, json.loads('"two"')]  # display
    total(numbers)


@show
def comprehension():  #> comprehension: written built
    numbers = [number or None for number in json.loads("[1, null]")]  # built
    total(numbers)


@show
def made_by_a_library():  #> made_by_a_library: from call
    total(json.loads('[1, "one"]'))  # call


@show
def amid_hot_writes():  #> amid_hot_writes: written hot
    values = [*range(6000)]
    values[3000] = NOTHING
    users = [User(0) for _ in values]
    for user, value in zip(users, values):
        user.age = value  # hot
    User(0).age = NOTHING
    age(users[3000])


@show
def hot_elements():  #> hot_elements: written copied
    values, numbers, names = [*range(6000)], [], []
    values[2000] = json.loads('"odd"')
    for value in values:
        numbers.append(value)  # copied
        names.append(str(value))
    total(numbers)


@show
def overwritten_records():  #> overwritten_records: from every
    users = [User(0) for _ in range(5000)]
    for index, user in enumerate(users):
        user.age = json.loads(f"[{index}]")  # every
    age(users[0])


class Watched:
    pass


holder = User(1)
holder.age = json.loads("null") or Watched()
reference = weakref.ref(vars(holder)["age"])
holder.age = 1
print(reference())  #> None
