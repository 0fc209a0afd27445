"""Leaving compiled code rebuilds inlined frames, objects that were never made, and big ints."""

import sys
import traceback


class Pair:
    def __init__(self, first, second):
        self.first = first
        self.second = second


def inner(pair, number):
    if number == 2500:
        kept.append(pair)
    return pair.first // (number - 2900) + pair.second[1]


def outer(number):
    pair = Pair(number, (0.5, number * 1.5))
    pair.owner = pair
    return inner(pair, number)


def raising():
    total = 0.0
    try:
        for number in range(3000):
            total += outer(number)
    except ZeroDivisionError as error:
        print([frame.name for frame in traceback.extract_tb(error.__traceback__)], number, total)


def overflowing():
    product, shifted, negated = 1, 1, -(2**63) + 2000
    for number in range(3000):
        product = product * 3 if number > 2900 else (product + number) % 1000
        shifted = 1 << max(0, number - 2920)
        negated -= 1
    print(product, shifted, -negated, abs(negated) // 7)


def deep(depth):
    return 0 if depth == 0 else 1 + deep(depth - 1)


def endless(depth):
    return endless(depth + 1) + 1


kept = []
raising()
print(kept[0].first, kept[0].second, kept[0].owner is kept[0])
overflowing()
print(sum(deep(500) for _ in range(20)))
for limit in (100, 1000, 5000):
    sys.setrecursionlimit(limit)
    try:
        endless(0)
    except RecursionError:
        print("too deep")
#> ['raising', 'outer', 'inner'] 2900 6281764.0
#> 2500 (0.5, 3750.0) True
#> 77478420616712370099147989841431731329550164140817 604462909807314587353088 9223372036854776808 1317624576693539544
#> 10000
#> too deep
#> too deep
#> too deep
