import copy
import inspect
from functools import cache, lru_cache


@cache
def paths(right, down):
    return 1 if right == 0 or down == 0 else paths(right - 1, down) + paths(right, down - 1)


@cache
def depth(count):
    return count and depth(count - 1) + 1


@lru_cache(maxsize=8)
def square(number, offset=0):
    """A square."""
    if number == 13:
        raise ValueError(number)
    return number * number + offset


@lru_cache(typed=True)
def kind(value):
    return type(value).__name__


@lru_cache(maxsize=0)
def plain(value):
    return value


class Key:
    def __init__(self, number):
        self.number = number

    def __hash__(self):
        return len([self.number]) + self.number % 3

    def __eq__(self, other):
        return [self.number] == [getattr(other, "number", None)]

    @lru_cache(maxsize=2)
    def times(self, factor):
        return self.number * factor


print(paths(40, 40), paths.cache_info(), depth(900))
total = 0
for turn in range(3000):
    try:
        total += square(turn * turn % 17) + square(turn % 3, offset=1) + square(2.0) + plain(1)
    except ValueError:
        total += 1
    total += Key(turn // 7).times(turn // 3 % 2) + len(kind(turn % 2 == 0)) + len(kind(turn % 2))
print(total, square.cache_info(), Key.times.cache_info(), kind.cache_info(), plain.cache_info())
square.cache_clear()
print(square.cache_info(), square.__doc__, inspect.signature(square), square.__wrapped__(3))
print(list(map(square, [1, 1, 2])), square.cache_parameters(), copy.deepcopy(square) is square)
for misuse in (lambda: square([]), lambda: object.__new__(type(square))):
    try:
        misuse()
    except TypeError:
        print("refused")
#> 107507208733336176461620 CacheInfo(hits=1521, misses=1680, maxsize=None, currsize=1680) 900
#> 591042.0 CacheInfo(hits=6524, misses=1772, maxsize=8, currsize=8) CacheInfo(hits=2142, misses=858, maxsize=2, currsize=2) CacheInfo(hits=5996, misses=4, maxsize=128, currsize=4) CacheInfo(hits=0, misses=2648, maxsize=0, currsize=0)
#> CacheInfo(hits=0, misses=0, maxsize=8, currsize=0) A square. (number, offset=0) 9
#> [1, 1, 4] {'maxsize': 8, 'typed': False} True
#> refused
#> refused
