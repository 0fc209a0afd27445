"""Runs a step until it has been compiled, and then once with a wrong value."""

from retic import CheckError

LAST = 1500


def run(step):
    """`step` is told whether this is the last turn."""
    turn = 0
    try:
        for turn in range(LAST + 1):
            step(turn == LAST)
    except CheckError as error:
        print("turn", turn, str(error).partition(" (")[0].splitlines()[0])
    else:
        print("no failure")
