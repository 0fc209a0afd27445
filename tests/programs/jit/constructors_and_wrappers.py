import enum
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence, Sized
from functools import cached_property, partial


class Shape:
    def __new__(cls, sides, label=""):
        if sides < 3:
            return sides
        return super().__new__(Square if sides == 4 else cls)

    def __init__(self, sides, label=""):
        self.text = f"{label}{sides}"
        if sides == 6:
            raise ValueError(sides)


class Square(Shape):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.text += "!"


class Pair(tuple):
    def __new__(cls, left, right):
        return tuple.__new__(cls, (left, right))


class Stack(list):
    def __init__(self, first):
        self.first = first
        self.append(first)


class Proxy:
    def __init__(self, target):
        object.__setattr__(self, "target", target)

    def __getattr__(self, name):
        return getattr(self.target, name)

    def __setattr__(self, name, value):
        setattr(self.target, name, value * 2)


class Lazy:
    def __init__(self, size):
        self.size = size

    @cached_property
    def area(self):
        return self.size**2

    def on_int(self, value):
        return value

    def on_Lazy(self, value):
        return value.size


class Level(enum.IntEnum):
    LOW = 0
    HIGH = 1


class Contrary(int):
    def __add__(self, other):
        return -1

    def __gt__(self, other):
        return True


def weigh(first, second=2, *rest, third=3, **more):
    return first + 10 * second + 100 * third + len(rest) + len(more)


def forward(*arguments, **options):
    return weigh(*arguments, **options)


def construct(turn):
    try:
        made = Shape(turn % 8, label="s") if turn % 3 else Shape(turn % 8)
    except ValueError:
        return 0
    stack, groups = Stack(turn), defaultdict(list)
    stack[0] += 1
    groups[turn].append(turn)
    return len(getattr(made, "text", "")) + Pair(1, turn)[1] + stack[0] - stack.first + len(groups)


def reach(turn):
    lazy = Lazy(turn % 5)
    total = lazy.area + lazy.area if turn % 2 else 0
    proxy = Proxy(lazy)
    proxy.size = 3
    lazy.extra = 1
    value = lazy if turn % 3 else turn
    total += getattr(lazy, "on_" + type(value).__name__)(value) + proxy.on_int(proxy.size) + lazy.extra
    return total + hasattr(Lazy, "late") + isinstance(lazy, Sequence) + isinstance([], Sized) + issubclass(Square, Shape)


def wrap(turn):
    bound = partial(weigh, 1, third=turn % 3)
    total = bound() + bound(4, 5, more=1) + bound(third=9) + partial(Lazy(1).on_int, 2)() + partial(max, 3)(turn % 7)
    level = Level(turn % 2)
    total += forward(1, **{"second" if turn % 2 else "other": 5}) + [5, 6][level] + level * 2 + (level < 1)
    return total + (Contrary(1) + 1) + (1 + Contrary(1)) + (5 < Contrary(1)) + len({1: 2} | {turn % 2: 0})


def iterate(turn):
    items = list(range(turn % 5))
    steps = iter(items)
    total = next(steps, 7) + sum(step for step in steps) + next(steps, 9) + next(iter(range(2, 4)))
    total += sum(itertools.accumulate(items)) + sum(itertools.accumulate(items, max))
    total += sum(left * right for left, right in itertools.pairwise(items))
    total += sum(left - right for left, right in itertools.zip_longest(items, (1, 2), fillvalue=3))
    for index, digits in enumerate(itertools.product(items, repeat=turn % 4)):
        total += index * sum(digits[:1])
    for first, second, third in itertools.product(items, "ab", (1, 2)):
        total = (total * 3 + first + ord(second) + third) % 10007
    return total + sum(Counter(items).values()) + sum(reversed((1, 2)))


class Bag:
    def __init__(self, items):
        self.items = items

    def __iter__(self):
        return iter(self.items) if self.items else self.items


def classify(turn):
    value = [1, "a", None, 2.5, (1,), [1], Lazy(1)][turn % 7]
    total = isinstance(value, int | None) + 2 * isinstance(value, Lazy | str | float)
    total += len(str(dict[str, list[int] | None])) + len(list[int]((1, 2))) + (value == "a") + (value != (1,))
    total += ([turn % 3, 1] < [1, turn % 2]) + sorted([[2], [turn % 3, 1], [turn % 4]])[0][0] + {1: 2, 3: 4}.popitem()[0]
    total += math.comb(turn % 140, 60) + math.factorial(turn % 40) + math.lcm(turn, -6) + pow(turn, 2) + int("-11", 2 + turn % 9)
    try:
        for item in Bag([1, 2][: turn % 3]):
            total += item
    except TypeError as error:
        total += len(str(error))
    return total


for exercise in (construct, reach, wrap, iterate, classify):
    total = 0
    for turn in range(2400):
        if turn == 2000 and exercise is reach:
            Lazy.late = True
            Sequence.register(Lazy)
        total = (total * 31 + exercise(turn)) % 1000003
    print(exercise.__name__, total)
#> construct 353568
#> reach 127676
#> wrap 375802
#> iterate 667005
#> classify 230716
