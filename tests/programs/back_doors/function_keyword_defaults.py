"""A function is given other keyword defaults."""
# needs: checks
# revokes: __kwdefaults__ of source is assigned

from _loop import run


def source(*, step=1):
    return step


def tamper():
    source.__kwdefaults__ = {"step": "x"}


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
