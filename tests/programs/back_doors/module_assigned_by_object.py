"""`object.__setattr__` goes round a module's own method."""
# needs: checks
# revokes: __main__.step is assigned from outside

from _loop import outside, run


def step():
    return 1


def source():
    return step()


def tamper():
    outside("import __main__; object.__setattr__(__main__, 'step', lambda: 'x')")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
