"""A wrong write to a field raises nothing. It brings back the check of the read."""
# needs: checks

import copy
import json
import operator
import pickle
from dataclasses import dataclass

from _turns import run


class Assigned:
    def __init__(self) -> None:
        self.n: int = 1


class Named(Assigned):
    pass


class Unpickled(Assigned):
    pass


class Slotted:
    __slots__ = ("n",)
    n: int


@dataclass(frozen=True)
class Frozen:
    n: int


class Fetched:
    def __init__(self) -> None:
        self.items: list[int] = [1]


class Copied:
    def __init__(self) -> None:
        self.items: list[int] = [1]


def pick(is_wrong):
    return json.loads('"x"') if is_wrong else 1


def assign(is_wrong: bool) -> int:
    box = Assigned()
    box.n = pick(is_wrong)
    if is_wrong:
        print("the write has passed")
    return box.n + 1


def by_name(is_wrong: bool) -> int:
    box = Named()
    setattr(box, "n", pick(is_wrong))
    return box.n + 1


def by_pickle(is_wrong: bool) -> int:
    box: Unpickled = Unpickled()
    if is_wrong:
        box = pickle.loads(pickle.dumps(box, 0).replace(b"I1\n", b"Vx\n"))
    return box.n + 1


def by_descriptor(is_wrong: bool) -> int:
    box = Slotted()
    box.n = 1
    if is_wrong:
        vars(Slotted)["n"].__set__(box, "x")
    return box.n + 1


def when_frozen(is_wrong: bool) -> int:
    return Frozen(pick(is_wrong)).n + 1


def by_getter(is_wrong: bool, get=operator.attrgetter("items")) -> int:
    box, decoy = Fetched(), json.JSONDecoder()
    setattr(decoy, "items", [1])
    get([decoy, box][is_wrong])[0] = pick(is_wrong)
    return box.items[0] + 1


def by_copy(is_wrong: bool) -> int:
    box: Copied = copy.deepcopy(Copied())
    box.items[0] = pick(is_wrong)
    return box.items[0] + 1


run(assign)
#> the write has passed
#> turn 1500 attribute 'box.n': expected int, got str
run(by_name)
#> turn 1500 attribute 'box.n': expected int, got str
run(by_pickle)
#> turn 1500 attribute 'box.n': expected int, got str
run(by_descriptor)
#> turn 1500 attribute 'box.n': expected int, got str
run(when_frozen)
#> turn 1500 attribute 'Frozen(pick(is_wrong)).n': expected int, got str
run(by_getter)
#> turn 1500 element 'box.items[0]': expected int, got str
run(by_copy)
#> turn 1500 element 'box.items[0]': expected int, got str
