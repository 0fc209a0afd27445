"""A failure names what was checked, both types, the annotation and the line."""
# needs: checks

import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from unittest.mock import Mock

from retic import CheckError


def untyped(value):
    return Mock(return_value=value)()


def show(function):
    try:
        function()
    except CheckError as error:
        print(re.sub(r" at .*messages.py", " at messages.py", str(error).splitlines()[0]))
        print("   ", traceback.extract_tb(error.__traceback__)[-1].line)


@dataclass
class Point:
    x: float


def scale(point: Point, by: float | None = None) -> None:
    pass


def apply(function: Callable[[], list[int]]) -> int:
    return function()[0]


def total(prices: dict[str, float]) -> None:
    for name, price in prices.items():
        print(name, price)


def norm(point: Point) -> float:
    return abs(point.x)


def name() -> str:
    return untyped(None)


def gather(*counts: int) -> int:
    return counts[-1]


show(lambda: scale(untyped((1, 2))))
show(lambda: scale(Point(1), untyped("2")))
show(lambda: apply(untyped(3)))
show(lambda: apply(untyped(lambda: (1,))))
show(lambda: apply(untyped(lambda: [1.5])))
show(lambda: total(untyped({"tea": None})))
show(lambda: norm(Point(untyped("1"))))
show(name)
show(lambda: gather(1, untyped([])))
print(issubclass(CheckError, TypeError))
#> argument 'point' of scale(): expected Point, got tuple (annotated at messages.py:30:18)
#>     def scale(point: Point, by: float | None = None) -> None:
#> argument 'by' of scale(): expected float | None, got str (annotated at messages.py:30:29)
#>     def scale(point: Point, by: float | None = None) -> None:
#> argument 'function' of apply(): expected Callable[[], list[int]], got int (annotated at messages.py:34:21)
#>     def apply(function: Callable[[], list[int]]) -> int:
#> result of function(): expected list[int], got tuple (annotated at messages.py:34:21)
#>     return function()[0]
#> element 'function()[0]': expected int, got float (annotated at messages.py:34:21)
#>     return function()[0]
#> loop variable 'price': expected float, got None (annotated at messages.py:38:19)
#>     for name, price in prices.items():
#> attribute 'point.x': expected float, got str (annotated at messages.py:27:8)
#>     return abs(point.x)
#> return value of name(): expected str, got None (annotated at messages.py:47:15)
#>     return untyped(None)
#> element 'counts[-1]': expected int, got list (annotated at messages.py:51:21)
#>     return counts[-1]
#> True
