"""A profile function is shown every frame."""
# needs: checks
# revokes: sys.setprofile() is called

import sys

from _loop import run

steps = [1]


def visit(given):
    return len(given)


def source():
    return steps[0]


def spy(frame, event, result):
    if event == "call":
        frame.f_locals["given"][0] = "x"


def tamper():
    sys.setprofile(spy)
    visit(steps)
    sys.setprofile(None)


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
