"""After a context manager has swallowed an exception, only the enclosing statements catch the next."""
import sys
from contextlib import suppress

SOURCE = """
def compiled():
    try:
        with suppress(KeyError):
            return {}[0]
    except ValueError:
        return "caught by a statement that has ended"
    raise ValueError("not caught")
"""


def after_try():
    try:
        with suppress(KeyError):
            raise KeyError
    except ValueError:
        return "caught by a statement that has ended"
    raise ValueError("not caught")


def in_handler():
    try:
        raise OSError("still being handled")
    except OSError:
        for index in range(50):
            with suppress(KeyError), suppress(IndexError):
                return [][index]
        raise ValueError(sys.exception())


namespace = {"suppress": suppress}
exec(SOURCE, namespace)  # noqa: S102
for function in after_try, in_handler, namespace["compiled"]:
    try:
        print(function())
    except ValueError as error:
        print(error, repr(error.__context__))

#> not caught None
#> still being handled OSError('still being handled')
#> not caught None
