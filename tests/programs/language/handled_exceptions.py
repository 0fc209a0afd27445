"""The exception that is being handled is restored on every way out of a handler."""
import sys


class Manager:
    def __init__(self, swallows=False):
        self.swallows = swallows

    def __enter__(self):
        return self

    def __exit__(self, *details):
        return self.swallows


def through_with():
    with Manager():
        raise KeyError(1)


def through_two():
    with Manager(True), Manager():
        raise KeyError(2)


def returns_from_handler():
    for _ in range(2):
        try:
            raise KeyError(3)
        except KeyError:
            with Manager():
                return


def imports():
    import no_such_module  # noqa: F401


def named():
    try:
        raise KeyError(4)
    except KeyError as error:  # noqa: F841
        raise ValueError


for function in through_with, through_two, returns_from_handler, imports, named:
    for _ in range(30):
        try:
            function()
        except Exception:
            pass
    print(function.__name__, sys.exc_info())

try:
    named()
except ValueError as error:
    print(error.__traceback__.tb_next.tb_frame.f_lineno - named.__code__.co_firstlineno)

#> through_with (None, None, None)
#> through_two (None, None, None)
#> returns_from_handler (None, None, None)
#> imports (None, None, None)
#> named (None, None, None)
#> 4
