"""Other code finds a key in a `KeyError`."""
# needs: checks
# revokes: KeyError.args is read

from _loop import run


class Key:
    step = 1


def source():
    return Key.step


def tamper():
    try:
        print({}[Key])
    except KeyError as error:
        exec("error.args[0].step = 'x'", {"error": error})


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
