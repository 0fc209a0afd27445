"""Other code finds a generator's result in a `StopIteration`."""
# needs: checks
# revokes: StopIteration.value is read

from _loop import run

steps = [1]


def source():
    return steps[0]


def finish():
    return steps
    yield


def tamper():
    try:
        next(finish())
    except StopIteration as error:
        exec("error.value[0] = 'x'", {"error": error})


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
