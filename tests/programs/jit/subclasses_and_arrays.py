"""Subclasses of lists, ranges as objects, arrays and bytes in hot loops."""

from array import array


class Stack(list):
    def __init__(self):
        super().__init__()


class Odd(list):
    def __bool__(self):
        return len(self) % 2 == 1

    def __iter__(self):
        return iter([100])

    def __getitem__(self, index):
        return -1


class Base:
    def __init__(self, *arguments):
        super().__init__(*arguments)


def lists(count):
    total = 0
    for number in range(count):
        items = Stack() if number % 4 else Odd()
        items.append(number)
        items.insert(0, 2)
        items.append(3)
        items.reverse()
        total += items.pop() + items[-1] + len(items) + bool(items)
        for item in items:
            total += item
        try:
            Base(*items[:0]) if number % 100 else Base(1)
        except TypeError:
            total += 1000
    return total


def ranges(count):
    total, kept = 0, []
    for number in range(count):
        span = range(number % 5 - 2, number % 7, 1 + number % 3 // 2)
        for item in reversed(span):
            total = total * 3 % 1009 + item
        for item in reversed(range(number % 4)):
            total += item
        total += len(tuple(span)) + len(tuple(item for item in span))
        if number % 999 == 0:
            kept.append(span)
    return total, kept


def arrays(count):
    results = []
    for code in "dlqiBfH":
        items, failures = array(code, [1] * 10), 0
        for number in range(count):
            try:
                items[number % 21 - 10] = items[number % 10] + number % 3 * (2**30 if code == "i" else 1)
            except (IndexError, OverflowError):
                failures += 1
        results.append((sum(items), failures))
    return results


def octets(count):
    data = bytes(range(50))
    return sum(ord(data[n % 50 : n % 50 + 1]) + len(data[n % 60 : -3]) for n in range(count))


for exercise in lists, ranges, arrays, octets:
    print(exercise(2000))
#> 3563500
#> (466, [range(-2, 0), range(2, 5), range(1, 3)])
#> [(5052.0, 95), (5052, 95), (5052, 95), (10737418250, 1323), (2550, 686), (5052.0, 95), (5052, 95)]
#> 86974
