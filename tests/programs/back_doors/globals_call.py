"""`globals()` gives the dict."""
# needs: checks
# revokes: globals() exposes the variables of __main__

from _loop import run

step = 1


def source():
    return step


def tamper():
    globals()["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
