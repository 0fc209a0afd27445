"""A cell that two closures share."""
# needs: checks
# revokes: __closure__ exposes the variables of __main__

from _loop import run


def make():
    step = 1
    return (lambda: step), (lambda: step)


source, sibling = make()


def tamper():
    sibling.__closure__[0].cell_contents = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
