"""A modelled module's dict."""
# needs: checks
# revokes: __dict__ exposes the variables of math

import math

from _loop import run


def source():
    return math.isqrt(1)


def tamper():
    vars(math)["isqrt"] = lambda n: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
