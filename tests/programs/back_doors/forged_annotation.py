"""`typing` evaluates a string in a function's globals."""
# needs: checks
# revokes: code is run in the globals of __main__

import typing

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    def decoy():
        pass

    decoy.__annotations__ = {"n": "steps.insert(0, 'x')"}
    typing.get_type_hints(decoy)


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
