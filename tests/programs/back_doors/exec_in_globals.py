"""`exec` runs in its caller's globals."""
# needs: checks
# revokes: code is run in the globals of __main__

from _loop import run

step = 1


def source():
    return step


def tamper():
    exec("global step; step = 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
