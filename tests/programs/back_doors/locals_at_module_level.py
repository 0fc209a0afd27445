"""`locals()` at module level gives the globals."""
# needs: checks
# revokes: locals() exposes the variables of __main__

from _loop import run

steps = [1]


def source():
    return steps[0]


run(source, lambda: None)
#> total 3200
variables = locals()
run(source, lambda: variables["steps"].insert(0, "x"))
#> turn 1500 fails: argument 'n' of double(): expected int, got str
