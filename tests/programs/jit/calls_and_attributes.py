"""Gathered arguments, named tuples, class counters, `getattr`, `with` and deques in hot loops."""

import bisect
from collections import deque, namedtuple
from dataclasses import dataclass

Point = namedtuple("Point", "x y", defaults=[9])


@dataclass(frozen=True)
class Frozen:
    first: int
    second: object


class Counted:
    made = 0

    def __init__(self, *parts, **options):
        Counted.made += 1
        self.number = self.made
        if parts:
            self.parts = parts

    def __enter__(self):
        return self.number

    def __exit__(self, *details):
        return details[0] is KeyError

    def __next__(self):
        return 2


class Derived(Counted):
    pass


def gather(first, *rest, flag=False, **options):
    options["seen"] = True
    return first + len(rest) + flag + len(options)


def forward(*arguments, **options):
    return gather(*arguments, **options)


def calls(count):
    total = 0
    for number in range(count):
        total += gather(number) + gather(1, 2, 3, flag=True, other=1)
        total += forward(*range(1 + number % 11)) + forward(1, extra=2)
    return total


def tuples(count):
    total, seen = 0, {}
    for number in range(count):
        point = Point(number % 7) if number % 2 else Point(y=1, x=number % 7)
        x, y = point
        seen[point] = seen.get((x, y), 0) + 1
        total += point[-1] + point.x + Frozen(x, point).second.y
    return total, seen[Point(0, 1)], len(seen), point, point._replace(x=-1)


def counters(count):
    history = []
    for number in range(count):
        Derived()
        if number % 500 == 0:
            history.append((vars(Counted)["made"], Derived.made))
        if number == 1700:
            Derived.made = -5
    return history, Counted.made


def reflection(count):
    total = 0
    for number in range(count):
        thing = Counted(1) if number % 3 else Counted()
        total += hasattr(thing, "parts") + len(getattr(thing, "parts", "abc")) + next(thing)
        total += hasattr(thing, "__next__") + getattr(thing, "later", 10)
        setattr(thing, "number", number)  # noqa: B010
        with thing as value:
            total += value
            if number % 100 == 0:
                raise KeyError
        if number == 1500:
            Counted.later = 1000
    return total


def queues(count):
    queue, window, ordered, total = deque(), deque(maxlen=3), [], 0
    for number in range(count):
        queue.append(number)
        queue.appendleft(-number)
        window.append(number)
        while len(queue) > number % 5:
            total += queue.popleft() if number % 2 else queue.pop()
        total += bisect.bisect_left(ordered, number % 50) + bisect.bisect_right(ordered, 7)
        if number < 100:
            ordered.append(number * 37 % 50)
            ordered.sort(key=lambda item: -item, reverse=True)
            ordered.sort()
    return total, list(queue), list(window)


def finished():
    yield 1
    return "done"


for exercise in calls, tuples, counters, reflection, queues:
    print(exercise(2500))
generator = finished()
try:
    print(next(generator), next(generator))
except StopIteration as stop:
    print(stop.value)
items = [3, 1, 2]
try:
    items.sort(key=lambda item: items.append(item) or item)
except ValueError as error:
    print(error, items)
#> 3163738
#> (32497, 179, 14, Point(x=0, y=9), Point(x=-1, y=9))
#> ([(1, 1), (501, 501), (1001, 1001), (1501, 1501), (2001, -5)], 2500)
#> 4151094
#> (159621, [-2498, -2496, 2497, 2499], [2497, 2498, 2499])
#> done
#> list modified during sort [1, 2, 3]
