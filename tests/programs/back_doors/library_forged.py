"""A module is made to look like a modelled one."""
# needs: checks
# revokes: sys.modules['math'] is not

from _loop import outside, run


def source():
    import math

    return math.isqrt(1)


def tamper():
    outside(
        "import sys; fake = type(sys)('fake'); fake.isqrt = lambda n: 'x'\n"
        "vars(fake).update(__name__='math', __spec__=sys.__spec__); sys.modules['math'] = fake"
    )


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
