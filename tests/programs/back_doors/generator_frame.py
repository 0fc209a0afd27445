"""A generator's frame."""
# needs: checks
# revokes: f_globals exposes the variables of __main__

from _loop import run

step = 1


def source():
    return step


def tamper():
    generator = (n for n in [1])
    generator.gi_frame.f_globals["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
