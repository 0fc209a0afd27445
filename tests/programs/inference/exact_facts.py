"""Places where the host's values are not the obvious ones. `--verify` tests every fact here."""

import collections
import enum


class Colour(enum.Enum):
    RED = enum.auto()


def shadowed(n):
    try:
        [1 // n for n in (1, 0)]
    except ZeroDivisionError:
        return n + 1


def unshadowed():
    try:
        {key: 1 // n for key, n in [("a", 0)]}
    except ZeroDivisionError:
        return sorted(locals())


def removed():
    queue = collections.deque([1, 2])
    queue.remove(1)
    return queue[0]


print(Colour.RED.value, sum(shadowed(n) for n in range(50)), unshadowed(), removed())
#> 1 1275 [] 2
