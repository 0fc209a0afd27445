"""`gc.get_referents` finds a function's globals."""
# needs: checks
# revokes: gc.get_referents() is called

import gc

from _loop import run

step = 1


def source():
    return step


def tamper():
    for found in gc.get_referents(lambda: 0):
        if type(found) is dict and "step" in found:
            found["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
