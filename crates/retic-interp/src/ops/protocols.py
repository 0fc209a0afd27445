"""Stand-ins for what the machine does around the special methods that it calls. See `stand_in.rs`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable


def intercepted(method: Callable[[Any, str], Any], owner: Any, name: str) -> Any:
    """Calls `__getattr__`, and tells an error what was wanted."""
    try:
        return method(owner, name)
    except AttributeError as error:
        if error.name is None and error.obj is None:
            error.name, error.obj = name, owner
        raise


def iterator_of(method: Callable[[Any], Any], value: object) -> Any:
    result = method(value)
    if not hasattr(type(result), "__next__"):
        raise TypeError(f"iter() returned non-iterator of type '{type(result).__name__}'")
    return result


def is_true(method: Callable[[Any], Any], value: object) -> bool:
    result = method(value)
    if type(result) is not bool:
        raise TypeError(f"__bool__ should return bool, returned {type(result).__name__}")
    return result


def has_length(value: Any) -> bool:
    return len(value) != 0


def contains(method: Callable[[Any, Any], Any], container: object, item: object, sense: bool) -> bool:
    return sense if method(container, item) else not sense
