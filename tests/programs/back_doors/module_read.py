"""Other code reads a list, and changes it."""
# needs: checks
# revokes: __main__.steps is read from outside

from _loop import outside, run

steps = [1]


def source():
    return steps[0]


def tamper():
    outside("import __main__; __main__.steps[0] = 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
