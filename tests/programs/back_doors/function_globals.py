"""Any function of a module leads to its globals."""
# needs: checks
# revokes: __globals__ exposes the variables of __main__

from _loop import run

step = 1


def source():
    return step


def tamper():
    (lambda: 0).__globals__["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
