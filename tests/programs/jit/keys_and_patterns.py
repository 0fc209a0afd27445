"""Keys whose classes are written in Python, abstract classes and patterns."""

import abc
import enum
import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

N = 1500


class Way(enum.Enum):
    UP = 1
    DOWN = 2


@dataclass(frozen=True)
class Cell:
    x: int
    y: float
    label: str = field(default="", compare=False)


class Pair(NamedTuple):
    a: int
    b: int


class Folded:
    def __init__(self, key: int, rest: int) -> None:
        self.key = key
        self.rest = rest

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Folded):
            return NotImplemented
        return (self.key,) == (other.key,)

    def __hash__(self) -> int:
        return hash(self.key)


class Noisy(Folded):
    calls = 0

    def __hash__(self) -> int:
        Noisy.calls += 1
        return 1


def keys():
    counts, groups, members, total = Counter(), defaultdict(list), set(), 0
    for i in range(N):
        way = Way.UP if i % 3 else Way.DOWN
        counts[Cell(i % 5, i % 2 * 1.0, str(i)), way] += way.value
        groups[Folded(i % 4, i)].append(i)
        members.add(frozenset([i % 3, 1]))
        total += Cell(1, 2.0) in [Cell(i % 3, 2.0)]
        total += (Cell(i % 2, 0.0) != Cell(0, 0.0)) + (Folded(1, i) in groups) + (hash(Cell(i, 1.0)) == hash((i, 1.0)))
        total += (Pair(i % 3, 1) == Pair(1, 1)) + (Pair(i % 3, 1) < Pair(1, 2)) + ((0.5, i) < (0.5, 700))
        total += Noisy(1, 1) in members
        if i == N - 100:
            Folded.__eq__ = lambda self, other: self is other
    print(total, sorted(counts.values()), len(groups), len(members), Noisy.calls)


keys()


class Shape(abc.ABC):
    pass


@dataclass
class Square(Shape):
    side: int


@dataclass
class Circle(Shape):
    radius: int


class Stranger:
    pass


def patterns():
    total, values = 0, [Square(2), Circle(3), Stranger(), (1, 2, 3, 4), "text", 5, [7]]
    for i in range(N):
        value = values[i % 7]
        total += isinstance(value, Shape) + 2 * isinstance(value, Circle) + hasattr(value, "side")
        match value:
            case Square(side) | Circle(radius=side):
                total += side
            case (first, *middle, last):
                total += first + len(middle) * last
            case str(text):
                total += len({**{"a": 1, text: 2}, **{"a": 3}})
            case int() | [_]:
                total += 1000
        if i == N - 300:
            Circle.register(Stranger)
    print(total)


patterns()

document = {"a": [1, 2.5, None, True, 'q"é'], 2: {}, 1.5: [], None: (10**30, float("inf")), "e": {"x": [[1]]}}
print(json.dumps(document), json.dumps({"b": {1}, "a": 0}, default=list, sort_keys=True, indent=1).split("\n"))
document["a"].append(document)
for bad in [document, {(1,): 2}, [Stranger()], float("nan")]:
    try:
        json.dumps(bad, allow_nan=False)
    except (TypeError, ValueError) as error:
        print(type(error).__name__, str(error)[:40])
#> 6350 [100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100] 103 3 1500
#> 432630
#> {"a": [1, 2.5, null, true, "q\"\u00e9"], "2": {}, "1.5": [], "null": [1000000000000000000000000000000, Infinity], "e": {"x": [[1]]}} ['{', ' "a": 0,', ' "b": [', '  1', ' ]', '}']
#> ValueError Circular reference detected
#> TypeError keys must be str, int, float, bool or No
#> TypeError Object of type Stranger is not JSON seri
#> ValueError Out of range float values are not JSON c
