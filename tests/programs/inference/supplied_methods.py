"""What Python or a decorator puts in a class hides what the class would inherit."""

import copy
import dataclasses
import functools


class Refusing:
    def __hash__(self):
        raise TypeError

    def __repr__(self):
        raise TypeError


class Contrary:
    def __eq__(self, other):
        return "equal"

    def __ge__(self, other):
        return "at least"


@dataclasses.dataclass(frozen=True)
class Frozen(Refusing):
    size: int


def generated():
    for value in None, Frozen(1).__repr__():
        print(value)
    for value in None, Frozen(1).__hash__() == hash((1,)):
        print(value)


generated()
#> None
#> Frozen(size=1)
#> None
#> True


def before_a_mixin():
    @dataclasses.dataclass
    class Record:
        size: int

    @functools.total_ordering
    class Ordered:
        def __lt__(self, other):
            return False

    class MixedRecord(Record, Contrary):
        pass

    class MixedOrdered(Ordered, Contrary):
        pass

    equal, ordered = MixedRecord(1) == MixedRecord(1), MixedOrdered() >= MixedOrdered()
    print(equal, ordered)


before_a_mixin()
#> True True


def implied():
    class Hashed:
        __doc__ = "text"

        def __hash__(self):
            return 1

    class Unhashable(Hashed):
        def __eq__(self, other):
            return True

    class Documented:
        __doc__ = "text"

    class Undocumented(Documented):
        pass

    hashing = 1
    if Unhashable().__hash__ is None:
        hashing = 0.5
    text = Undocumented().__doc__
    print(hashing, text)


implied()
#> 0.5 None


def ordering_by_way_of_equality():
    @functools.total_ordering
    class Least:
        def __lt__(self, other):
            return False

    class Agreeable:
        def __eq__(self, other):
            return "agreed"

    answer = Least() <= Agreeable()
    print(answer)


ordering_by_way_of_equality()
#> agreed


def slots():
    @dataclasses.dataclass(slots=True)
    class Base:
        size: object = 1

    class Derived(Base):
        def inherited(self):
            return super().size

    size = Derived(0.5).inherited()
    stored = [1]

    class Slotted:
        __slots__ = ("n",)

    class Hiding:
        __slots__ = ()
        n = property(lambda self: "x", lambda self, n: stored.append(n))

    class Both(Hiding, Slotted):
        __slots__ = ()

    copy.copy(Both())
    print(size, stored[-1])


slots()
#> 0.5 x


def generated_slot():
    stored = [1]

    @dataclasses.dataclass(slots=True)
    class Base:
        n: object = 1

    class Derived(Base):
        n = property(lambda self: "y", lambda self, n: stored.append(n))

    copy.copy(Derived())
    print(stored[-1])


generated_slot()
#> y
