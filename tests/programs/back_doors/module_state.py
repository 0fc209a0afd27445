"""`object.__getstate__` gives a module's variables."""
# needs: checks
# revokes: __getstate__ exposes the variables of __main__

from _loop import outside, run

steps = [1]


def source():
    return steps[0]


def tamper():
    outside("import __main__; object.__getstate__(__main__)['steps'][0] = 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
