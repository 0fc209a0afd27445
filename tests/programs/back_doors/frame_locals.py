"""A frame's `f_locals` gives away what its variables hold."""
# needs: checks
# revokes: f_locals exposes the variables of __main__

import sys

from _loop import run


def start():
    steps = [1]
    run(lambda: steps[0], tamper)


def tamper():
    frame = sys._getframe()
    while frame.f_code.co_name != "start":
        frame = frame.f_back
    frame.f_locals["steps"][0] = "x"


start()
#> turn 1500 fails: argument 'n' of double(): expected int, got str
