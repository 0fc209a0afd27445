"""The stand-in for `reduce`, so that a trace can inline its loop."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    ABSENT = object()

    def start(iterable: Iterable[Any]) -> Iterator[Any]: ...


def reduced(function: Callable[[Any, Any], Any], iterable: Iterable[Any], initial: Any) -> Any:
    """The arguments of each call live until the next call."""
    result = initial
    is_empty = result is ABSENT
    try:
        items = start(iterable)
    except TypeError:
        is_empty = False
    else:
        for item in items:
            if is_empty:
                result = item
                is_empty = False
            else:
                left = result
                right = item
                result = function(left, right)
        if not is_empty:
            return result
    raise TypeError("reduce() of empty iterable with no initial value" if is_empty else "reduce() arg 2 must support iteration")
