"""A method that a modelled function calls is replaced."""
# needs: checks
# revokes: Random._randbelow is patched

import random

from _loop import outside, run


def source():
    return random.randint(1, 1)


def tamper():
    outside("import random; random.Random._randbelow = lambda *arguments: 0.5")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got float
