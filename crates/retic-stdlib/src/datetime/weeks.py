"""Dates and times."""

# `datetime` takes every name here that does not start with an underscore.


class _IsoCalendarDate(tuple[int, int, int]):
    """The result of `date.isocalendar`."""

    __slots__ = ()
    __module__ = "datetime"
    __qualname__ = "IsoCalendarDate"

    def __new__(cls, year: int, week: int, weekday: int) -> _IsoCalendarDate:  # noqa: PYI034
        return tuple.__new__(cls, (year, week, weekday))

    year = property(lambda self: self[0])
    week = property(lambda self: self[1])
    weekday = property(lambda self: self[2])

    def __repr__(self) -> str:
        return "datetime.IsoCalendarDate(year={}, week={}, weekday={})".format(*self)

    def __reduce__(self) -> tuple[object, ...]:
        """The class has no public name, so a pickle holds a plain tuple."""
        return tuple, (self[:],)


_IsoCalendarDate.__name__ = "IsoCalendarDate"
