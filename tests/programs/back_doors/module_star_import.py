"""Other code imports everything."""
# needs: checks
# revokes: everything in __main__ is imported

from _loop import outside, run

steps = [1]


def source():
    return steps[0]


def tamper():
    outside("from __main__ import *; steps[0] = 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
