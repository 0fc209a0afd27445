"""Other code gives a module a global that hides a builtin."""
# needs: checks
# revokes: __main__.len is assigned from outside

from _loop import outside, run


def source():
    return len([0])


def tamper():
    outside("import __main__; __main__.len = lambda items: 'x'")


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
