"""Recursion without end raises RecursionError, whichever way each call is made."""
import sys


class Endless:
    def __getattr__(self, name):
        return self.other

    def __repr__(self):
        return repr(self)

    def __add__(self, other):
        return self + other

    def __len__(self):
        return len(self)


class Builder:
    def __init__(self):
        Builder()


def plain(depth: int = 0) -> int:
    return plain(depth + 1) + 1


def by_key(item=0):
    return sorted([1, 2], key=by_key)


def by_eval():
    return eval("by_eval()")  # noqa: S307


def delegating():
    yield from delegating()


async def awaiting():
    await awaiting()


def nested_data():
    data = []
    for _ in range(100_000):
        data = [data]
    return repr(data)


def lower_limit(depth=50):
    return lower_limit(depth - 1) if depth else sys.setrecursionlimit(20)


sys.setrecursionlimit(200)
for attempt in [
    plain,
    by_key,
    by_eval,
    Builder,
    nested_data,
    lower_limit,
    lambda: Endless().name,
    lambda: repr(Endless()),
    lambda: Endless() + 1,
    lambda: len(Endless()),
    lambda: next(delegating()),
    lambda: awaiting().send(None),
]:
    try:
        attempt()
    except RecursionError:
        print("refused", end=" ")
print(sys.getrecursionlimit())

#> refused refused refused refused refused refused refused refused refused refused refused refused 200
