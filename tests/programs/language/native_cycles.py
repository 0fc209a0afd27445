"""Cycles of calls that have no Python function in them, and other ways to upset the host."""

import functools
import operator
import types


class Caller:
    pass


class Getter:
    pass


class Loop:
    again = property(operator.attrgetter("again"))


Caller.__call__ = Caller()
Getter.__get__ = Getter()
Loop.bound = Getter()
loop = Loop()
Loop.__len__ = staticmethod(functools.partial(len, loop))
Loop.__abs__ = types.MethodType(abs, loop)

for attempt in [Caller(), lambda: loop.again, lambda: loop.bound, lambda: len(loop), lambda: abs(loop)]:
    try:
        attempt()
    except RecursionError:
        print("RecursionError")


class Reentrant:
    def __getitem__(self, index):
        return next(steps) if index == 0 else index


steps = iter(Reentrant())
try:
    next(steps)
except (SystemError, RecursionError):
    print("refused")

try:
    repr(10**5000)
except ValueError as error:
    print(str(error)[:31])
#> RecursionError
#> RecursionError
#> RecursionError
#> RecursionError
#> RecursionError
#> refused
#> Exceeds the limit (4300 digits)
