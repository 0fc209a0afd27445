"""Generators that a trace inlines, and built-ins that have stand-ins."""

import itertools
import sys
import traceback

N = 1500


def squares(limit):
    for i in range(limit):
        if i % 3:
            yield i * i


def phases(x):
    yield x
    yield x + 0.5
    y = yield "a"
    yield y
    yield (x, x)
    yield [x]


def consumers():
    total = 0
    data = {i: i * 1.5 for i in range(7)}
    for i in range(N):
        k = i % 9
        total += sum(v * k for v in range(k)) + sum(squares(k)) + sum(data.values())
        total += max((v ^ k for v in range(k)), default=-1) + min(data, key=lambda v: (v - k) ** 2)
        total += any(v > 30 for v in squares(k)) + all(squares(k)) + len(set(v & 3 for v in squares(k)))
        total += len(list(phases(i))) + len("".join(map(str, squares(k)))) + len(dict(zip(range(k), squares(k))))
        total += next((v for v in squares(k) if v > 10), 0) + next(v for v in range(20) if v > k)
        total += len(frozenset(squares(k))) + sorted(data.items())[k % 7][0] + tuple(reversed([1, k]))[0]
        for j, (a, b, c) in enumerate(zip(squares(k), data, "abcd"), start=1):
            total += j * a + b + ord(c)
        for a, b in itertools.product(squares(k), filter(None, [0, 1, k])):
            total += a - b
        for a in itertools.chain(squares(k), map(lambda p, q: p - q, data, squares(5))):
            total += a
        for a in itertools.count(k):
            if a > 9:
                break
    return total


print(consumers())


def sums():
    cases = [[0.1] * 10, [1, 2.5, True, 1e100, 1.0, -1e100], [2**62, 2**62, 0.1, 0.2, 0.3], [1.5, 2j, 0.1], []]
    cases += [[float("inf"), 1.0], [0.1, 2**70, 0.1], [-0.0]]
    return {repr(sum(x for x in case)) + repr(sum(case, -0.0)) for _ in range(N) for case in cases}


print(sorted(sums()))


def interleaved():
    """A generator that outlives its loop goes on from where the trace left it."""
    total = 0
    for i in range(N):
        items = squares(12)
        for v in items:
            if v > i % 50:
                break
        total += sum(items) + next(items, 7)
    return total


print(interleaved())


def reentered():
    count = 0
    for i in range(N):

        def walk():
            yield 1
            if i % 100 == 99:
                yield next(items)

        items = walk()
        try:
            for v in items:
                count += v
        except ValueError as error:
            count += len(str(error))
    return count


print(reentered())


def stop_at(limit):
    def test(v):
        if v == limit:
            raise StopIteration
        return v

    return test


def stops():
    total = 0
    for i in range(N):
        total += sum(map(stop_at(i % 11), range(9)))
        try:
            total += sum(stop_at(i % 200)(v) for v in range(3))
        except RuntimeError:
            total += 1000
    return total


print(stops())


def frames():
    def key(v):
        return 1 / (v - N + 1), sys._getframe(1).f_code.co_name

    try:
        for i in range(N):
            name = max(map(key, [i]))[1]
    except ZeroDivisionError as error:
        print(name, [entry.name for entry in traceback.extract_tb(error.__traceback__)])


frames()


class Countdown:
    def __init__(self, n):
        self.n = n

    def __iter__(self):
        return self

    def __next__(self):
        if not self.n:
            raise StopIteration
        self.n -= 1
        return self.n


class Tree:
    def __init__(self, depth):
        self.children = [Tree(depth - 1), Tree(depth - 1)] if depth else []

    def __iter__(self):
        for child in self.children:
            yield from child
        yield len(self.children)


def relay(depth):
    got = yield from (relay(depth - 1) if depth else echo())
    return got + 1


def echo():
    return (yield 1) + (yield 2)


def protocols():
    total, tree = 0, Tree(3)
    for i in range(N):
        total += sum(v for v in Countdown(i % 7)) + sum(tree)
        for a, b in zip(Countdown(4), tree):
            total += a * b
        chain = relay(3)
        try:
            total += next(chain) + chain.send(i)
            chain.send(5)
        except StopIteration as stop:
            total += stop.value
    return total


print(protocols())
#> 719990.0
#> ['(1.6+2j)(1.6+2j)', '0-0.0', '0.0-0.0', '1.01.0', '1.1805916207174113e+211.1805916207174113e+21', '5.55.5', '9.223372036854776e+189.223372036854776e+18', 'infinf']
#> 486870
#> 1905
#> 49648
#> frames ['frames', 'key']
#> 1173740
