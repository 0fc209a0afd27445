"""The program finds a missing key in a `KeyError`, with no `.args` in its source."""
# needs: checks
# revokes: KeyError.args is read

import inspect

from _loop import run


class Key:
    step = 1


key = Key()


def source():
    return key.step


def tamper():
    try:
        {}[key]
    except KeyError as error:
        dict(inspect.getmembers(error))["args"][0].step = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
