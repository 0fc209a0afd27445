"""Every module holds the dict of builtins."""
# needs: checks
# revokes: builtins.ord is patched

from _loop import outside, run


def source():
    return ord("\1")


def tamper():
    outside("__builtins__['ord'] = lambda text: 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
