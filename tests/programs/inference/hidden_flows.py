"""Values that reach typed code in ways that are easy to overlook. Each must meet its check."""
# needs: checks

import copy
import dataclasses
import enum
import sys
import traceback
import typing

from retic import CheckError


def fails(function):
    try:
        function()
    except CheckError as error:
        print(function.__name__, "-", str(error).partition(" (")[0].partition(": ")[2])


@fails
def call_in_an_annotation():
    limits = [1]

    def limit(n):
        limits[0] = n

    @dataclasses.dataclass
    class Order:
        size: typing.Annotated[int, limit("ten")]

    _limit: int = limits[0]


#> call_in_an_annotation - expected int, got str
@fails
def subscript_in_an_annotation():
    powers = [1]

    class Units:
        def __getitem__(self, power):
            powers[0] = power
            return float

    units = Units()

    class Area(typing.NamedTuple):
        size: units[2.5]  # type: ignore

    _power: int = powers[0]


#> subscript_in_an_annotation - expected int, got float
class Meter:
    step = 1


@fails
def class_in_a_string_annotation():
    def read(meters: list["Meter"]):
        pass

    typing.get_type_hints(read)["meters"].__args__[0].step = "x"
    _step: int = Meter.step


#> class_in_a_string_annotation - expected int, got str
@fails
def auto_after_a_float():
    def whole(n: int):
        return n + 10

    class Size(enum.Enum):
        SMALL = 1.5
        MEDIUM = enum.auto()
        LARGE = whole(MEDIUM)


#> auto_after_a_float - expected int, got float
@fails
def slot_behind_a_property():
    def store(self, n: int):
        pass

    class Base:
        __slots__ = ("n",)

    class Derived(Base):
        __slots__ = ()
        n = property(lambda self: "x", store)

    copy.copy(Derived())


#> slot_behind_a_property - expected int, got str
@fails
def getter_run_by_a_traceback():
    sides = [1]

    class Square:
        @property
        def area(self):
            sides[0] = "x"

        def show(self):
            return area  # noqa: F821

    try:
        Square().show()
    except NameError:
        traceback.format_exc()
    _side: int = sides[0]


#> getter_run_by_a_traceback - expected int, got str
@fails
def finalizer_given_to_a_hook():
    counts = [1]

    class Doomed:
        def __del__(self, count=1):
            counts[0] = count
            if count == 1:
                raise KeyError

    sys.unraisablehook = lambda report: report.object(None, "x")
    Doomed()
    _count: int = counts[0]


#> finalizer_given_to_a_hook - expected int, got str
