"""Sets with views and foreign operands, the views of an `OrderedDict`, and subclasses of built-ins."""

import copy
import enum
from collections import OrderedDict, deque
from collections.abc import KeysView


def failure(function, *arguments):
    try:
        function(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def updated(other):
    union, common, rest, either = {1, 2}, {1, 2}, {1, 2}, {1, 2}
    union |= other
    common &= other
    rest -= other
    either ^= other
    return [sorted(result) for result in (union, common, rest, either)]


table = {2: [], 3: []}
for other in (table.keys(), KeysView(table), OrderedDict(table).keys(), frozenset(table)):
    for _ in range(30):
        results = updated(other), other == frozenset(table), {2} < other, other <= {2: 0}.keys()
    print(*results)
print(failure(updated, [1]))
print(table.items() == {3: [], 2: []}.items(), table.items() & [(1, 2)], table.items().isdisjoint([(2, [])]))
print({(1, 2): 0, (3, 4): 0}.keys() == {3: 4, 1: 2}.items(), {1: 2}.items() < {1: 2, 3: 4}.items())

ordered = OrderedDict(a=1)
print(ordered.items(), isinstance(ordered.values(), type({}.values())), ordered.keys().mapping["a"])
unstarted = iter(ordered.values())
ordered["b"] = 2
print(failure(next, unstarted), list(reversed(ordered.keys())), 2 in ordered.values())


class Length(float):
    def __init__(self, value, unit):
        self.unit = unit


class Tagged(set):
    __slots__ = ("tag",)


class Queue(deque):
    pass


class Level(enum.IntEnum):
    LOW = 1


class Plain:
    pass


tagged, queue, plain = Tagged([1]), Queue([1]), Plain()
tagged.tag = queue.tag = "kept"
plain.__deepcopy__ = lambda memo: "own"
print(Length(2, unit="m").unit, copy.deepcopy(tagged).tag, copy.deepcopy(queue).tag)
print(repr(Level.from_bytes(b"\1")), copy.deepcopy([plain]))

#> [[1, 2, 3], [2], [1], [1, 3]] True True False
#> [[1, 2, 3], [2], [1], [1, 3]] True True False
#> [[1, 2, 3], [2], [1], [1, 3]] True True False
#> [[1, 2, 3], [2], [1], [1, 3]] True True False
#> TypeError: unsupported operand type(s) for |=: 'set' and 'list'
#> True set() False
#> True True
#> odict_items([('a', 1)]) True 1
#> RuntimeError: OrderedDict mutated during iteration ['b', 'a'] True
#> m kept kept
#> <Level.LOW: 1> ['own']
