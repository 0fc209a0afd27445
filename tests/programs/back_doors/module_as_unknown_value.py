"""The program assigns an attribute of a dynamic value, which is one of its modules."""
# needs: checks
# revokes: __main__.step is assigned from outside

import sys

from _loop import run


def step():
    return 1


def source():
    return step()


def tamper():
    sys.modules["__main__"].step = lambda: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
