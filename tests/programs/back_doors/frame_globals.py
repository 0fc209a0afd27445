"""A frame's `f_globals`."""
# needs: checks
# revokes: f_globals exposes the variables of __main__

import sys

from _loop import run

step = 1


def source():
    return step


def tamper():
    sys._getframe().f_globals["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
