import math
from typing import Callable, Literal, TypeVar, overload


def area(width: int, height: float = 1.0, *, unit: str = "m") -> float:
    return width * height


area(1, 2)
area(True, height=2.0, unit="cm")
area("1")  # error: argument 'width' of area() must be 'int', not 'str'
area(1.0)  # error: must be 'int', not 'float'
area(None)  # error: must be 'int', not 'None'
area()  # error: area() is missing argument 'width'
area(1, 2, "m")  # error: too many positional arguments: area() takes 2
area(1, depth=2)  # error: area() has no keyword argument 'depth'
area(1, width=2)  # error: area() is given argument 'width' twice
area(1, unit=2)  # error: argument 'unit'
area(1)(2)  # error: 'float' is not callable
area("1")  # type: ignore[arg-type]
label = "wide"
area(label)  # error: not 'str'


def total(*values: int, **weights: float) -> None: ...


total(1, "2")  # error: argument 'values'
total(1, a="2")  # error: argument 'weights'


def apply(function: Callable[[int], int]) -> int:
    function()  # error: function() is missing argument 1
    return function("a")  # error: argument 1 of function() must be 'int', not 'str'


def shout(text: str) -> int:
    return len(text)


apply(shout)  # error: must be 'Callable[[int], int]', not 'Callable[[str], int]'
apply(lambda a, b: a)  # error: must be 'Callable[[int], int]'
apply(lambda a: "text")  # error: must be 'Callable[[int], int]'
apply(3)  # error: not 'int'


def mean(values: list[float]) -> float:
    return math.sqrt("4")  # error: argument 'x' of sqrt()


def caller(counts: list[int], names: dict[str, int]) -> None:
    mean([1, 2.5])
    mean(["a"])  # error: must be 'list[float]', not 'list[str]'
    mean(counts)  # error: not 'list[int]'
    mean((1.0, 2.0))  # error: not 'tuple[float, float]'
    words = ["a", "b"]
    mean(words)  # error: not 'list[str]'
    counts.append("a")  # error: argument 'item' of list.append()
    len(3)  # error: must be 'Sized'
    shout(names.get("a"))  # error: not 'int | None'


def mode(name: Literal["r", "w"]) -> None: ...


mode("r")
mode("x")  # error: must be 'Literal['r', 'w']', not 'Literal['x']'

Number = TypeVar("Number", int, float)


def first[T](items: list[T]) -> T:
    return items[0]


def twice(number: Number) -> Number:
    return number * 2


shout(first([1]))  # error: not 'int'
twice("a")  # error: must be 'int | float'


@overload
def convert(value: int) -> str: ...
@overload
def convert(value: str) -> int: ...
def convert(value):
    return value


shout(convert(1))
shout(convert("a"))  # error: not 'int'
convert([])  # error: no overload of convert() takes the arguments (list[Any])


def textual(function: Callable[[int], int]) -> Callable[[int], str]:
    return lambda n: str(function(n))


@textual
def double(n: int) -> int:
    return 2 * n


shout(double(1))
area(double(1))  # error: not 'str'
