"""`mock.patch` replaces a function."""
# needs: checks
# revokes: __dict__ exposes the variables of __main__

import unittest.mock

from _loop import run


def step():
    return 1


def source():
    return step()


def tamper():
    unittest.mock.patch("__main__.step", lambda: "x").start()


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
