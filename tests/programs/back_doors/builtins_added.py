"""A new builtin shows through a global that has been deleted."""
# needs: checks
# revokes: builtins.step is added

from _loop import outside, run

step = 1


def source():
    return step


def tamper():
    global step
    outside("import builtins; builtins.step = 'x'")
    del step


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
