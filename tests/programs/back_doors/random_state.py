"""The hidden generator of `random` is given another method."""
# needs: checks
# revokes: a random.Random is changed

import random

from _loop import outside, run


def source():
    return random.randrange(1)


def tamper():
    outside("import random; random.random.__self__._randbelow = lambda n: 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
