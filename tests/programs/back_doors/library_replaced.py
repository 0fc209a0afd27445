"""An entry of `sys.modules` stands in for a modelled module."""
# needs: checks
# revokes: sys.modules['math'] is not

import sys
import types

from _loop import run


def source():
    import math

    return math.isqrt(1)


def tamper():
    sys.modules["math"] = types.SimpleNamespace(isqrt=lambda n: "x")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
