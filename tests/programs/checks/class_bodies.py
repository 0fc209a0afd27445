"""Checks run in class bodies, and leave no name behind in the class."""
# needs: checks

from collections.abc import Callable

from retic import CheckError


def define(size: Callable[[], int], widths: list[int]):
    class Table:
        rows = size()
        first = widths[0]
        doubled = [2 * width for width in widths]

    return Table


print([name for name in vars(define(int, [2])) if not name.startswith("__")])
for arguments in [(str, [2]), (int, ["2"]), (int, [2, "3"])]:
    try:
        define(*arguments)
    except CheckError as error:
        print(str(error).partition(" (")[0])
#> ['rows', 'first', 'doubled']
#> result of size(): expected int, got str
#> element 'widths[0]': expected int, got str
#> loop variable 'width': expected int, got str
