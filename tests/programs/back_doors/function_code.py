"""A function is given other code."""
# needs: checks
# revokes: __code__ of step is assigned

from _loop import run


def step():
    return 1


def source():
    return step()


def tamper():
    step.__code__ = (lambda: "x").__code__


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
