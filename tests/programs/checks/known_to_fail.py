"""A check that fails whenever it is reached is a warning first, and an error only if it is reached."""
# needs: checks
# flags: --checks=optimized --world=closed
# stderr: this check fails whenever it is reached: argument 'n' of double() should be int, but is str

import sys

from retic import CheckError


def untyped(value):
    return value


def double(n: int) -> int:
    return 2 * n


if len(sys.argv) > 5:
    double(untyped("never"))
print("started")
#> started
try:
    double(untyped("now"))
except CheckError as error:
    print(str(error).partition(" (")[0])
#> argument 'n' of double(): expected int, got str
