"""The program imports from one of its own modules, under a name that hides that."""
# needs: checks
# revokes: __main__ is imported under another name

import sys

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    sys.modules["alias"] = sys.modules["__main__"]
    from alias import steps as same

    same[0] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
