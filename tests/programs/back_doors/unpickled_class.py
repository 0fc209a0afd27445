"""`pickle` finds a class by its name."""
# needs: checks
# revokes: __main__.Meter is read from outside

import pickle

from _loop import run


class Meter:
    def step(self):
        return 1


meter = Meter()


def source():
    return meter.step()


def tamper():
    pickle.loads(b"c__main__\nMeter\n.").step = lambda self: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
