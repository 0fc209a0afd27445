"""`collections.defaultdict`. It is in Python so that a trace can inline `__missing__`."""

from reprlib import recursive_repr

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Self


@recursive_repr()
def _show_factory(factory: object) -> str:
    return repr(factory)


class defaultdict(dict):  # type: ignore[type-arg]
    """A dict that calls `default_factory` for the value of a key that it lacks."""

    __module__ = "collections"
    #: `dataclasses` knows the class by this, and a subclass may not call `__init__`.
    default_factory: Callable[[], Any] | None = None

    def __init__(self, factory: Any = None, /, *others: Any, **named: Any) -> None:
        if factory is not None and not callable(factory):
            raise TypeError("first argument must be callable or None")
        self.default_factory = factory
        if others or named:
            dict.__init__(self, *others, **named)

    def __missing__(self, key: Any) -> Any:
        factory = self.default_factory
        if factory is None:
            raise KeyError(key)
        value = self[key] = factory()
        return value

    def copy(self) -> Self:
        return type(self)(self.default_factory, self)

    __copy__ = copy

    def __or__(self, other: Any) -> Any:
        return _joined(self, self, other) if isinstance(other, dict) else NotImplemented

    def __ror__(self, other: Any) -> Any:
        return _joined(self, other, self) if isinstance(other, dict) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        factory = self.default_factory
        return type(self), () if factory is None else (factory,), None, None, iter(self.items())

    def __repr__(self) -> str:
        entries = dict.__repr__(self)
        return f"{type(self).__name__}({_show_factory(self.default_factory)}, {entries})"


def _joined(model: defaultdict, first: Any, second: Any) -> defaultdict:
    made = type(model)(model.default_factory, first)
    dict.update(made, second)
    return made
