"""No value reaches the checks in these branches, so none of them is said to fail."""

import sys
from typing import NoReturn

VERBOSE = False
limit = None


def untyped(value):
    return value


def use(n: int) -> int:
    return n


def run(value) -> None:
    if limit is not None:
        use(limit)
    _ = limit is not None and use(limit)
    _ = use(limit) if limit else 0
    if VERBOSE:
        use(value)
    if isinstance(untyped.__name__, str) and isinstance(value, int):
        use(untyped("a"))
    match value:
        case int():
            use(untyped("a"))


def exhaustive(value):
    if isinstance(value, str):
        return 1
    elif isinstance(value, bytes):
        return 2


def stop() -> NoReturn:  # kept
    sys.exit(0)


run("a")
covered = exhaustive("a") + exhaustive(b"")  # is: int
stop()
