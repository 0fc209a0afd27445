"""The names of the Reticulated Python dialect.

The type checker reads annotations from the source, so these objects only need to evaluate, combine
and print. This module does not import the standard `typing`, which is slow to load.
"""

from __future__ import annotations

__all__ = [
    "Any",
    "Bool",
    "Bytes",
    "Callable",
    "Complex",
    "Dict",
    "Dyn",
    "Float",
    "Function",
    "Int",
    "List",
    "Object",
    "Self",
    "Set",
    "String",
    "Tuple",
    "Union",
    "Void",
    "fields",
    "members",
    "positional",
]


def _show(part: object) -> str:
    if isinstance(part, list):
        return f"[{', '.join(map(_show, part))}]"
    if part is ...:
        return "..."
    return part.__qualname__ if isinstance(part, type) else repr(part)


class _Form:
    """A type of the dialect. Parentheses and brackets both apply it to arguments."""

    def __init__(self, name: str, arguments: tuple[object, ...] = ()) -> None:
        self._name = name
        self._arguments = arguments

    def __call__(self, *arguments: object) -> _Form:
        return _Form(self._name, arguments)

    def __getitem__(self, arguments: object) -> _Form:
        return self(*arguments) if isinstance(arguments, tuple) else self(arguments)

    # Without this, `__getitem__` would make a form an endless sequence.
    __iter__ = None

    def __or__(self, other: object) -> _Form:
        return Union(self, other)

    def __ror__(self, other: object) -> _Form:
        return Union(other, self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Form):
            return NotImplemented
        return (self._name, self._arguments) == (other._name, other._arguments)

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return self._name + (_show(list(self._arguments)) if self._arguments else "")


Int = int
Float = float
Bool = bool
String = str
Bytes = bytes
Complex = complex
Void = None
Any = Dyn = _Form("Any")
Self = _Form("Self")
List = _Form("List")
Set = _Form("Set")
Dict = _Form("Dict")
Tuple = _Form("Tuple")
Union = _Form("Union")
Callable = _Form("Callable")
Function = _Form("Function")
Object = _Form("Object")


def positional[T](definition: T) -> T:
    """Declare that a function's parameters are passed by position."""
    return definition


def fields(types: dict[str, object]) -> object:
    """Declare the types of the attributes of a class's instances."""
    return positional


def members(types: dict[str, object]) -> object:
    """Declare the types of the attributes of a class."""
    return positional
