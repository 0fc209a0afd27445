"""A modelled function is given other code."""
# needs: checks
# revokes: __code__ of Random.randint is assigned

import random

from _loop import outside, run


def source():
    return random.randint(1, 1)


def tamper():
    outside("import random; random.Random.randint.__code__ = (lambda *arguments: 'x').__code__")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
