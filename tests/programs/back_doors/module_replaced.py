"""An entry of `sys.modules` stands in for a module of the program."""
# needs: checks
# revokes: sys.modules['_settings'] is not

import sys
import types

from _loop import run


def source():
    from _settings import step

    return step()


def tamper():
    sys.modules["_settings"] = types.SimpleNamespace(step=lambda: "x")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
