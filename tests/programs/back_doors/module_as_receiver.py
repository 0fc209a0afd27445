"""Other code calls a method with a module for `self`."""
# needs: checks
# revokes: __main__.steps is read from outside

from _loop import run

steps = [1]


def source():
    return steps[0]


class Walker:
    def stumble(self):
        self.steps[0] = "x"


def tamper():
    exec("import __main__; method(__main__)", {"method": Walker.stumble})


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
