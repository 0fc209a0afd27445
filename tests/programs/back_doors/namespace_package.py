"""An entry of `sys.modules` stands in for a package that has no `__init__.py`."""
# needs: checks
# revokes: sys.modules['_plain'] is not

import sys
import types

from _loop import run


def source():
    import _plain.part

    return _plain.part.step()


def tamper():
    sys.modules["_plain"] = types.SimpleNamespace(part=types.SimpleNamespace(step=lambda: "x"))


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
