"""Other code finds a key by taking a `KeyError` apart."""
# needs: checks
# revokes: KeyError.__reduce__() is called

from _loop import run


class Key:
    step = 1


def source():
    return Key.step


def tamper():
    try:
        print({}[Key])
    except KeyError as error:
        exec("error.__reduce__()[1][0].step = 'x'", {"error": error})


run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
