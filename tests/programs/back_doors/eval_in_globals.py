"""`eval` can reach any global."""
# needs: checks
# revokes: code is run in the globals of __main__

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    eval("steps.insert(0, 'x')")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
