# A NaN equals nothing, so containers find it by identity alone. Each loop gets hot on ordinary floats.
import math
from functools import cache

COUNT = 2400
INFINITY = math.inf


class Sample:
    def __init__(self, value):
        self.value = value


def keys(values):
    counts = {}
    for _ in range(COUNT):
        for value in values:
            counts[value] = counts.get(value, 0) + 1
    return len(counts)


def after_arithmetic(values):
    kept, total = [], 0.0
    for value in values:
        total += value * 2
        kept.append(value)
    return sum(left is right for left, right in zip(values, kept))


def through_places(values):
    sample, same, cell = Sample(0.0), 0, 0.0

    def read():
        return cell

    for value in values:
        sample.value = cell = value
        if sample.value < 0 or math.isnan(read()):
            same += 1000
        same += (sample.value is value) + (read() in (value,)) + ([float(value)] == [+value])
    return same


def computed(values):
    found, distinct = 0, set()
    for value in values:
        gap = value - value
        again = value - value
        copy, pair = gap, [gap, gap]
        found += (copy is gap) + pair.count(gap) + (again in pair) + (Sample(gap).value is gap)
        distinct.update((gap, copy, again))
    return found, len(distinct)


def carried(values):
    total, earlier, same = 0.0, [], 0
    for value in values:
        same += total in earlier
        total = total + (value - value)
        earlier = [total]
    return same


def gaps(values):
    for value in values:
        gap = value - value
        yield gap
        yield gap


def yielded(values):
    return len({gap for gap in gaps(values)})


@cache
def gap_of(index, value):
    return value - value


def remembered(values):
    return sum([gap_of(index, value)] == [gap_of(index, value)] for index, value in enumerate(values))


def divided(values):
    same = 0
    for value in values:
        pair = divmod(value, 2.0)
        same += pair[1] in pair
    return same


mixed = [1.5] * COUNT + [math.nan, 2.5, float("nan")] * 300
large = [1.5] * COUNT + [INFINITY, 2.5, -INFINITY] * 300
print(keys([1.0, 2.0]), keys([math.nan, 1.0]), keys([float("nan"), math.nan]))
print(after_arithmetic(mixed), through_places(mixed))
print(computed(large), carried(large), yielded(large), remembered(large), divided(large))
#> 2 2 2
#> 3300 609900
#> (15900, 1201) 3299 601 3300 3300
