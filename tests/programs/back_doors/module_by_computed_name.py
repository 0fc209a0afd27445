"""The program reads a global of a dynamic value by a computed name."""
# needs: checks
# revokes: __main__.steps is read from outside

import sys

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    getattr(sys.modules["__main__"], "steps".lower())[0] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
