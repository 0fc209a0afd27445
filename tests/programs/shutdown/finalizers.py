import atexit
import sys

PREFIX = "bye"


class Noisy:
    def __init__(self, name, part=None):
        self.name = name
        self.part = part

    def __del__(self):
        print(PREFIX, self.name, sys.is_finalizing())


class NoisyList(list):
    def __del__(self):
        print(PREFIX, self)


def guarded():
    try:
        yield
    finally:
        print("generator closed")


first = Noisy("first")
items = NoisyList([1])
cycle = Noisy("cycle")
cycle.part = cycle
suspended = guarded()
next(suspended)
nested = {"key": [Noisy("nested")]}
atexit.register(print, "handler")
#> handler
#> bye first True
#> bye [1]
#> bye cycle True
#> generator closed
#> bye nested True
