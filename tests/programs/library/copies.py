import copy
import copyreg
import enum
from collections import namedtuple
from dataclasses import dataclass

Point = namedtuple("Point", "x y")
Colour = enum.Enum("Colour", "RED GREEN")


@dataclass
class Node:
    label: object
    links: list


@dataclass(slots=True)
class Cell:
    contents: object


@dataclass
class Registered:
    count: int


class Counted:
    def __init__(self, count):
        self.count = count

    def __deepcopy__(self, memo):
        return Counted(self.count + 1)


class Key:
    def __init__(self):
        self.part = 0

    def __hash__(self):
        return hash(self.part)


def copies(turn):
    shared = [turn, 2.5, "text"]
    node = Node(Colour.RED, [shared, (shared, 1), (1, "a"), {"key": Cell(shared)}, {1, (2, 3)}])
    node.links.append(node)
    deep, shallow = copy.deepcopy(node), copy.copy(node)
    first, pair, atoms, table, members, back = deep.links
    first.append(0)
    yield len(shared), pair[0] is first is table["key"].contents, atoms is node.links[2], back is deep
    yield members == node.links[4], members is node.links[4], deep.label, shallow.links is node.links
    yield copy.deepcopy([Counted(1)])[0].count, copy.copy(Registered(1)), list(vars(deep))
    yield Point(1, 2)._replace(y=5), Point(1, 2)._replace(), copy.deepcopy({(1,): Point([], 2)})
    try:
        Point(1, 2)._replace(z=1)
    except TypeError as error:
        yield str(error)


copyreg.pickle(Registered, lambda it: (Registered, (it.count + 1,)))
print(*{tuple(map(str, copies(turn))) for turn in range(1200)}.pop(), sep="\n")

# A tuple keeps its hash only if that of each item is fixed, and a new tuple starts without one.
key = Key()
nested = ((key,), 1)
before = hash(nested)
key.part = 1
print(hash(nested) != before, len({((turn % 50, "a"), turn % 2) for turn in range(3000)}))
#> (3, True, True, True)
#> (True, False, <Colour.RED: 1>, True)
#> (2, Registered(count=2), ['label', 'links'])
#> (Point(x=1, y=5), Point(x=1, y=2), {(1,): Point(x=[], y=2)})
#> Got unexpected field names: ['z']
#> True 50
