"""A traceback's frame."""
# needs: checks
# revokes: f_globals exposes the variables of __main__

from _loop import run

step = 1


def source():
    return step


def tamper():
    try:
        raise ValueError
    except ValueError as error:
        error.__traceback__.tb_frame.f_globals["step"] = "x"


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
