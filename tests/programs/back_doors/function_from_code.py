"""A function's code is run with other globals."""
# needs: checks
# revokes: a function is made from

import types

from _loop import run


def step():
    return 1


def double():
    n: int = step()
    return n * 2


def tamper():
    types.FunctionType(double.__code__, {"step": lambda: "x"})()


run(double, tamper)
#> turn 1499 fails: variable 'n': expected int, got str
