"""An `AttributeError` holds the object that lacked the attribute."""
# needs: checks
# revokes: AttributeError.obj is read

from _loop import run

steps = [1]


def source():
    return steps[0]


def tamper():
    try:
        print(steps.missing)
    except AttributeError as error:
        error.obj[0] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
