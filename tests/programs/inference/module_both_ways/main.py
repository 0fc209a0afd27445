"""One module uses a global both through its module and through a dynamic value."""
# needs: checks
# exit: 1
# stderr: CheckError: argument 'n' of double(): expected int, got str

import sys

import settings


def double(n: int) -> int:
    return 2 * n


print(double(settings.step))
#> 2
sys.modules["settings"].step = "x"
double(settings.step)
