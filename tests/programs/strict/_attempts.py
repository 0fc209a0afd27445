"""Runs something that may fail a check, first cold and then after many calls that pass."""

from retic import CheckError


def attempt(action, *arguments, **keywords):
    try:
        action(*arguments, **keywords)
    except CheckError as error:
        return str(error).partition(", got")[0]
    return "passes"


def hot(action, good, bad):
    """What becomes of `bad` in a loop that has been compiled for `good`."""
    cold = attempt(action, bad)
    for value in [good] * 60 + [bad]:
        last = attempt(action, value)
        assert last == "passes" or value is bad, last
    assert last == cold, (cold, last)
    return last
