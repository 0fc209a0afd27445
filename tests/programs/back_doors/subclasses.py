"""`object.__subclasses__` finds a class that never escaped."""
# needs: checks
# revokes: __subclasses__() finds

from _loop import run


class Meter:
    def step(self):
        return 1


meter = Meter()


def source():
    return meter.step()


def tamper():
    for found in object.__subclasses__():
        if found.__name__ == "Meter":
            found.step = lambda self: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
