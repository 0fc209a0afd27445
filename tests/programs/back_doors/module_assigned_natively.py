"""A native callable assigns a global, with no Python code in between."""
# needs: checks
# revokes: _settings.step is assigned from outside

import operator
import _settings

from _loop import run



def tamper():
    operator.methodcaller("__setattr__", "step", lambda: "x")(_settings)


run(_settings.current, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
