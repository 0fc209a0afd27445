"""`locals` is called where inference cannot see it."""
# needs: checks
# revokes: locals() is called under another name

import builtins

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    mine = steps
    getattr(builtins, "locals".lower())()["mine"][0] = "x"
    return mine


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
