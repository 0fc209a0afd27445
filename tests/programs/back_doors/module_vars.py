"""`vars` of a module."""
# needs: checks
# revokes: __dict__ exposes the variables of __main__

from _loop import outside, run

step = 1


def source():
    return step


def tamper():
    outside("import __main__; vars(__main__).update(step='x')")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
