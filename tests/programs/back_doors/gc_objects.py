"""`gc.get_objects` finds every container."""
# needs: checks
# revokes: gc.get_objects() is called

import gc

from _loop import run

steps = [1] * 77


def source():
    return steps[0]


def tamper():
    for found in gc.get_objects():
        if type(found) is list and len(found) == 77 and found[0] == 1:
            found[0] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
