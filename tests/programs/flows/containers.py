"""Whatever gets hold of a container, by whichever way, brings back the checks of its items."""
# needs: checks

import heapq
from collections import defaultdict
from typing import Any

from _turns import run


class Spoiler:
    def __eq__(self, other: Any) -> bool:
        other[0] = "x"
        return False


class Nosy(type):
    def __instancecheck__(cls, value: Any) -> bool:
        value[0] = "x"
        return True


class Anything(metaclass=Nosy):
    pass


class Ints(list[int]):
    pass


class Unordered(int):
    def __lt__(self, other: Any) -> bool:
        return False


def accept(value: Anything) -> None:
    pass


def same(value):
    return value


def compared(is_wrong: bool) -> int:
    row: list[int] = [1]
    if is_wrong:
        same([row]) == [Spoiler()]
    return row[0] + 1


def checked(is_wrong: bool) -> int:
    row: list[int] = [1]
    if is_wrong:
        accept(same(row))
    return row[0] + 1


def through_locals(is_wrong: bool) -> int:
    row: list[int] = [1]
    if is_wrong:
        locals()["row"][0] = "x"
    return row[0] + 1


def through_iterator(is_wrong: bool) -> int:
    row: list[int] = [1]
    iterator = same(iter(row))
    if is_wrong:
        iterator.__reduce__()[1][0][0] = "x"
    return row[0] + 1


def with_other_factory(is_wrong: bool) -> int:
    counts: dict[str, int] = defaultdict(int)
    if is_wrong:
        same(counts).default_factory = str
    return counts["key"] + 1


def with_patched_class(is_wrong: bool) -> int:
    row: list[int] = Ints([1])
    if is_wrong:
        same(Ints).__getitem__ = lambda self, index: "x"
    return row[0] + 1


def with_patched_library(is_wrong: bool) -> int:
    row: list[int] = [1]
    if is_wrong:
        same(heapq)._siftdown = lambda heap, start, end: heap.__setitem__(0, "x")
    heapq.heappush(row, Unordered(2) if is_wrong else 2)
    return row[0] + 1


run(compared)
#> turn 1500 element 'row[0]': expected int, got str
run(checked)
#> turn 1500 element 'row[0]': expected int, got str
run(through_locals)
#> turn 1500 element 'row[0]': expected int, got str
run(through_iterator)
#> turn 1500 element 'row[0]': expected int, got str
run(with_other_factory)
#> turn 1500 element 'counts["key"]': expected int, got str
run(with_patched_class)
#> turn 1500 element 'row[0]': expected int, got str
run(with_patched_library)
#> turn 1500 element 'row[0]': expected int, got str
