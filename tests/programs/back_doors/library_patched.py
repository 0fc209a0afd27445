"""A modelled function is replaced."""
# needs: checks
# revokes: math.isqrt is patched

import math

from _loop import run


def source():
    return math.isqrt(1)


def tamper():
    math.isqrt = lambda n: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
