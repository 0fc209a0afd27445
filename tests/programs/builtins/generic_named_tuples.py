"""A generic named tuple gets its bases by assignment, and `Generic` adds nothing to its layout."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Old(NamedTuple, Generic[T]):
    item: T


class New[U](NamedTuple):
    item: U


print(Old(1), New("a"), Old.__bases__ == New.__bases__ == (tuple, Generic))
#> Old(item=1) New(item='a') True
