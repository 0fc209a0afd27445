"""Support for the transient checks that `retic-vm emit` writes into a program.

A check is an inline test that calls in here only when it does not pass. Classes are found by
name on first use and then cached in the globals of each module, where the inline test sees them.
"""

from __future__ import annotations

import sys

# This module is on the start-up path of programs being timed, and `typing` is slow to import.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# For each site: the index of its tag, the start of its error message, and the end.
SITES: dict[int, tuple[int, str, str]] = {}
# For each tag, the classes that it admits: the name of the cache, the module and the class.
CLASSES: list[list[tuple[str, str, str]]] = []
namespaces: list[dict[str, Any]] = [globals()]


class CheckError(TypeError):
    """A value did not have the type that its annotation promised."""

    __module__ = "retic"


def install(namespace: dict[str, Any], dialect: str = "", variables: str = "") -> bool:
    """Gives a module the names that its checks use, and those that its types take for granted."""
    namespaces.append(namespace)
    namespace.update({name: value for name, value in globals().items() if name[:3] == "_r_"})
    for name in dialect.split():
        namespace[name] = getattr(sys.modules["retic"], name)
    for name in variables.split():
        typing = namespace["_r_typing"] = __import__("typing")
        namespace[name] = typing.TypeVar(name)
    return True


def provide(name: str, source: str) -> None:
    """Makes one of the modules that retic-vm has built in."""
    module = sys.modules[name] = type(sys)(name)
    vars(module).update(__path__=[], CheckError=CheckError)
    exec(source, vars(module))  # noqa: S102
    for other, child in list(sys.modules.items()):
        if other.rpartition(".")[0] == name:
            setattr(module, other.rpartition(".")[2], child)


def find_class(value: object, module: str, qualname: str) -> type | None:
    for ancestor in type(value).__mro__:
        if ancestor.__qualname__ == qualname and ancestor.__module__ == module:
            return ancestor
    try:
        __import__(module)
        found: Any = sys.modules[module]
        for part in qualname.split("."):
            found = getattr(found, part)
    except (ImportError, AttributeError):
        return None
    found = getattr(found, "__origin__", found)
    return found if isinstance(found, type) and isinstance(value, found) else None


def _r_test(value: object, site: int) -> bool:
    tag, start, end = SITES[site]
    for cache, module, qualname in CLASSES[tag]:
        found = find_class(value, module, qualname)
        if found is not None:
            for namespace in namespaces:
                # PyPy treats a global as a constant unless it has been overwritten in place.
                namespace.pop(cache, None)
                namespace[cache] = found
            return True
    raise CheckError(f"{start}{'None' if value is None else type(value).__name__}{end}")


def _r_check(value: object, site: int) -> object:
    _r_test(value, site)
    return value


def _r_text(*codes: int) -> str:
    return "".join(map(chr, codes))


class _r_Alias:
    """What a `type` statement makes."""

    def __init__(self, name: str, evaluate: Callable[[], object]) -> None:
        self.__name__ = name
        self.evaluate = evaluate

    @property
    def __value__(self) -> object:
        return self.evaluate()

    def __getitem__(self, arguments: object) -> _r_Alias:
        return self

    def __repr__(self) -> str:
        return self.__name__


class _r_Relay:
    """Stands between `yield from` and its operand, and checks each value."""

    def __init__(self, source: Any, check: Callable[[object, int], object], site: int) -> None:
        self.source, self.check, self.site = iter(source), check, site

    def __iter__(self) -> _r_Relay:
        return self

    def __next__(self) -> object:
        return self.check(next(self.source), self.site)

    def send(self, value: object) -> object:
        return self.check(self.source.send(value), self.site)

    def __getattr__(self, name: str) -> object:
        """The source may or may not have `throw` and `close`."""
        return getattr(self.source, name)


class Key:
    """Turns what stands between square brackets, slices included, into a value."""

    def __getitem__(self, key: object) -> object:
        return key


_r_key = Key()
_r_isinstance, _r_callable, _r_hasattr = isinstance, callable, hasattr
_r_bool, _r_int, _r_float, _r_complex, _r_str, _r_bytes = bool, int, float, complex, str, bytes
_r_list, _r_tuple, _r_dict, _r_set, _r_frozenset = list, tuple, dict, set, frozenset
