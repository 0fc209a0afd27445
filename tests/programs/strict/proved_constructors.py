"""Inference removes a constructor's check only if it sees every argument, until a back door opens."""
# flags: --strict
# needs: checks

import sys
from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass
class Called:
    n: int


@dataclass
class Replaced:
    n: int


class Base(NamedTuple):
    n: int


class Derived(Base):
    __slots__ = ()


@dataclass
class Proved:
    n: int


class ProvedTuple(NamedTuple):
    n: int


def pick(step):
    return "wrong" if step == 99 else step


def fails(make):
    try:
        for step in range(100):
            make(step)
    except TypeError:
        return step


print(fails(lambda step: Called(pick(step))))  #> 99
print(fails(lambda step: replace(Replaced(1), n=pick(step))))  #> 99
print(fails(lambda step: Derived(pick(step))))  #> 99
print(fails(lambda step: (Proved(step), ProvedTuple(step))))  #> None
hidden = vars(sys.modules[__name__])
print(fails(lambda step: hidden["Proved"](pick(step))))  #> 99
print(fails(lambda step: hidden["ProvedTuple"](pick(step))))  #> 99
