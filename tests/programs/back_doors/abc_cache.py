"""An abstract class remembers the classes that it was asked about."""
# needs: checks
# revokes: _abc._get_dump() is called

import _abc
import collections.abc

from _loop import run


class Meter:
    def step(self):
        return 1


meter = Meter()


def source():
    return meter.step()


print(isinstance(meter, collections.abc.Sized))
#> False


def tamper():
    for reference in _abc._get_dump(collections.abc.Sized)[2]:
        if reference().__name__ == "Meter":
            reference().step = lambda self: "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
