"""A builtin is replaced."""
# needs: checks
# revokes: builtins.ord is patched

import builtins

from _loop import run


def source():
    return ord("\1")


def tamper():
    builtins.ord = lambda text: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
