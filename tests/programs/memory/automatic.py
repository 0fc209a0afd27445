"""Cycles through native objects are freed without being asked for."""
import functools
import weakref
from collections import deque


class Emitter:
    def __init__(self):
        self.handlers = deque([self.handle, functools.partial(self.handle)])

    def handle(self):
        pass


def own_deque():
    items = deque()
    items.append(items.append)
    return items


ROUNDS, EACH = 100, 1500
for make in (Emitter, own_deque):
    samples, most = weakref.WeakValueDictionary(), 0
    for round in range(ROUNDS):
        samples[round] = make()
        for _ in range(EACH):
            make()
        most = max(most, len(samples))
    print(most < ROUNDS * 2 // 3)
#> True
#> True
