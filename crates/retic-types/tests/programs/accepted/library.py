"""Everyday uses of the standard library that mypy accepts."""

import functools
import heapq
import itertools
import math
import random
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from enum import IntEnum, IntFlag
from fractions import Fraction
from pathlib import Path


def numbers(n: int, x: float, values: list[float]) -> float:
    whole: int = round(x) + abs(n) + math.floor(x) + n**2 + 2**n + divmod(n, 2)[0] + max(n, 0)
    whole += sum(value > 0 for value in values) + int(x // 2) + (n > 0)
    return whole + sum(values) / len(values) + x**0.5 + min(values, default=0) + abs(1j * x)


def containers(words: Sequence[str], extra: Mapping[str, int]) -> dict[str, float]:
    groups: defaultdict[int, list[str]] = defaultdict(list)
    for word in words:
        groups[len(word)].append(word)
    counts = Counter(words)
    counts["a"] += 1
    queue: deque[tuple[int, str]] = deque(enumerate(words), maxlen=3)
    queue.appendleft((0, random.choice(words)))
    heap: list[tuple[float, int]] = [(0, 0)]
    heapq.heappush(heap, (1, 2))
    recent: OrderedDict[str, int] = OrderedDict()
    recent.move_to_end("a")
    grid: list[list[float]] = [[0] * 3 for _ in range(3)]
    slots: list[str | None] = [None] * 3
    slots[0:1] = ["a"]
    common: set[str] = set(words) & extra.keys() | {"a"}
    merged: dict[str, float] = {**extra, "a": grid[0][0], **dict(zip(common, itertools.count()))}
    merged.update(a=1)
    return dict(sorted(merged.items(), key=lambda item: item[1]))


def sequences(pair: tuple[int, int], data: bytes) -> tuple[int, ...]:
    triple: tuple[int, int, int] = pair + (1,)
    four: tuple[int, int, int, int] = pair * 2
    swapped: tuple[int, int] = pair[::-1]
    return (*triple, *four, *swapped, *reversed(data + bytearray(2)), *map(ord, "%d" % 3))


class Level(IntEnum):
    LOW = 1


class Access(IntFlag):
    READ = 1
    WRITE = 2


def opaque(path: Path, day: date, level: Level, key: Hashable = None) -> Access:
    print(path / "a", day + timedelta(1), 2 * Fraction(1, 2), [1, 2][level] + level * 0.5)
    return Access.READ | Access.WRITE


@contextmanager
def opened(name: str) -> Iterator[int]:
    yield len(name)


@functools.lru_cache(maxsize=None)
def fib(n: int) -> int:
    with opened("a") as size:
        return size + fib(n - 1)


def flatten(rows: Iterable[Iterable[int]], key: Callable[[int], object] = str) -> list[int]:
    fib.cache_clear()
    fib(None)
    total: int = functools.reduce(lambda a, b: a + b, next(iter(rows)), 0)
    return [total] + list(itertools.chain.from_iterable(rows))
