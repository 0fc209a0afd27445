"""`collections.OrderedDict`, which keeps its order in the dict that it is.

The host has only the version with a linked list. This one inherits item access from `dict`, so the
engine's direct paths serve it.
"""

from _collections import (  # type: ignore[import-not-found, unused-ignore]
    _derive_views,
    _move_entry,
    _register_ordered,
    _take_entry,
    _viewed,
)
from _collections_abc import MutableMapping
from reprlib import recursive_repr

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any, Self

ABSENT = object()


def _require_size(mapping: dict[Any, Any], size: int) -> None:
    """For the time between the making of an iterator and its first step."""
    if dict.__len__(mapping) != size:
        raise RuntimeError("OrderedDict mutated during iteration")


def _keys(mapping: dict[Any, Any], size: int) -> Iterator[Any]:
    _require_size(mapping, size)
    for key in dict.keys(mapping):  # noqa: UP028
        yield key


def _values(mapping: dict[Any, Any], size: int) -> Iterator[Any]:
    _require_size(mapping, size)
    for value in dict.values(mapping):  # noqa: UP028
        yield value


def _items(mapping: dict[Any, Any], size: int) -> Iterator[Any]:
    _require_size(mapping, size)
    for item in dict.items(mapping):  # noqa: UP028
        yield item


@recursive_repr()
def _show_view(view: Any) -> str:
    return f"{type(view).__name__}({list(view)!r})"


def _complete(derived: Any, walk: Callable[[Any, int], Iterator[Any]]) -> Callable[[Any], Any]:
    """Gives a class of view a generator for an iterator, which a trace can inline."""
    kind, make_view = derived
    kind.__iter__ = lambda view: walk(_viewed(view), len(view))
    kind.__repr__ = _show_view
    return make_view  # type: ignore[no-any-return]


_keys_view, _values_view, _items_view = map(_complete, _derive_views(), (_keys, _values, _items))


class OrderedDict(dict):  # type: ignore[type-arg]
    """A dict whose entries can be moved to, and taken from, either end."""

    __module__ = "collections"

    def __init__(self, other: Any = ABSENT, /, **named: Any) -> None:
        if other is not ABSENT or named:
            OrderedDict.update(self, () if other is ABSENT else other, **named)

    def update(self, other: Any = (), /, **named: Any) -> None:
        """Assigns each item in turn, so a subclass sees them."""
        if type(self) is OrderedDict and type(other) is dict:
            dict.update(self, other, **named)
        elif not hasattr(other, "keys") and hasattr(other, "items"):
            MutableMapping.update(self, other.items(), **named)
        else:
            MutableMapping.update(self, other, **named)

    def move_to_end(self, key: Any, last: bool = True) -> None:
        """Moves an existing entry to the end, or to the front if `last` is false."""
        _move_entry(self, key, last)

    def popitem(self, last: bool = True) -> tuple[Any, Any]:
        """Removes and returns the last pair, or the first if `last` is false."""
        return _take_entry(self, last)  # type: ignore[no-any-return]

    def pop(self, key: Any, default: Any = ABSENT) -> Any:
        return dict.pop(self, key) if default is ABSENT else dict.pop(self, key, default)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        if key in self:
            return self[key]
        self[key] = default
        return default

    def keys(self) -> Any:
        return _keys_view(self)

    def values(self) -> Any:
        return _values_view(self)

    def items(self) -> Any:
        return _items_view(self)

    def copy(self) -> Self:
        return type(self)(self)

    @classmethod
    def fromkeys(cls, iterable: Iterable[Any], value: Any = None) -> Self:
        made = cls()
        for key in iterable:
            made[key] = value
        return made

    def __eq__(self, other: object) -> bool:
        are_equal = dict.__eq__(self, other)
        if are_equal is True and isinstance(other, OrderedDict):
            return list(dict.keys(self)) == list(dict.keys(other))
        return are_equal

    def __ne__(self, other: object) -> bool:
        are_equal = OrderedDict.__eq__(self, other)
        return are_equal if are_equal is NotImplemented else not are_equal

    def __ior__(self, other: Any) -> Self:
        OrderedDict.update(self, other)
        return self

    def __or__(self, other: Any) -> Any:
        return _joined(type(self), self, other) if isinstance(other, dict) else NotImplemented

    def __ror__(self, other: Any) -> Any:
        return _joined(type(self), other, self) if isinstance(other, dict) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), self.__getstate__() or None, None, iter(dict.items(self))

    @recursive_repr()
    def __repr__(self) -> str:
        return f"{type(self).__name__}({dict(self.items()) if self else ''})"


_register_ordered(OrderedDict)


def _joined(kind: type[OrderedDict], first: Any, second: Any) -> OrderedDict:
    made = kind(first)
    OrderedDict.update(made, second)
    return made
