"""A built-in between two calls takes none of the recursion limit, whatever runs in its place."""

import functools
import itertools
import sys


def through_sum(levels): return 1 + sum(map(through_sum, levels))
def through_max(levels): return 1 + max(itertools.chain(map(through_max, levels), [0]))
def through_key(levels): return min(levels, key=through_key, default=0) is not None
def through_filter(levels): return not list(filter(through_filter, levels))
def through_reduce(total, levels): return functools.reduce(through_reduce, levels, total + 1)
def plain(levels): return 1 + plain(levels[0]) if levels else 1


class Nested:
    def __init__(self, levels): self.levels = levels
    def __bool__(self): return not self.levels or not not Nested(self.levels[0])
    def __contains__(self, levels): return not levels or levels[0] in self


def deepest(function):
    """The most levels that the function gets through."""
    levels = []
    for depth in itertools.count():
        try:
            function(levels)
        except RecursionError:
            return depth
        levels = [levels]


sys.setrecursionlimit(120)
most = deepest(plain)
for function in through_sum, through_max, through_key, through_filter:
    assert deepest(function) == most, function
# Each of these has one more frame, and `Nested(...)` another.
print(most - deepest(lambda levels: through_reduce(0, levels)), most - deepest(lambda levels: levels in Nested(None)))
#> 1 1
print(most - deepest(lambda levels: not Nested(levels)) <= 2)
#> True
