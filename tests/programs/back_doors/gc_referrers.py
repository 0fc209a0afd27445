"""`gc.get_referrers` finds what holds an object."""
# needs: checks
# revokes: gc.get_referrers() is called

import gc

from _loop import run

marker = []
pair = ([1], marker)


def source():
    return pair[0][0]


def tamper():
    for found in gc.get_referrers(marker):
        if type(found) is tuple and len(found) == 2:
            found[0][0] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
