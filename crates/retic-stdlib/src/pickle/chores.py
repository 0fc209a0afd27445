"""The native parts of pickle."""

# This is the part of `_pickle` that is seldom needed: errors, and the ways of old protocols.

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # The native part takes these from `copyreg`.
    _extension_cache: dict[int, object] = {}
    _inverted_registry: dict[int, tuple[str, str]] = {}


class PickleError(Exception):
    """The base class of the errors of pickling and unpickling."""


class PicklingError(PickleError):
    """An object cannot be pickled."""


class UnpicklingError(PickleError):
    """A pickle is damaged."""


class _Memo:
    """What a pickler or an unpickler shows as its `memo`."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    def clear(self) -> None:
        self._owner.memo = {}

    def copy(self) -> Any:
        return self._owner._copy_memo()

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (self.copy(),)


def _memo_entries(memo: object) -> Any:
    if isinstance(memo, (_Memo, dict)):
        return memo.copy()
    raise TypeError(f"'memo' attribute must be a memo or a dict, not {type(memo).__name__}")


def _class_name(value: object) -> str:
    module, name = type(value).__module__, type(value).__qualname__
    return name if module in (None, "builtins", "__main__") else f"{module}.{name}"


def _module_of(value: object, name: str) -> str:
    """Searches for a global that is not simply where it says, and explains if there is none."""
    import pickle

    module: str = pickle.whichmodule(value, name)  # type: ignore[attr-defined]
    return module


def _renamed(module: str, name: str, to_python_2: bool) -> tuple[str, str]:
    import _compat_pickle as tables

    names = tables.REVERSE_NAME_MAPPING if to_python_2 else tables.NAME_MAPPING
    modules = tables.REVERSE_IMPORT_MAPPING if to_python_2 else tables.IMPORT_MAPPING
    return names.get((module, name)) or (modules.get(module, module), name)


def _global_line(text: str, kind: str, protocol: int) -> bytes:
    if "\n" not in text:
        try:
            return text.encode("utf-8" if protocol == 3 else "ascii") + b"\n"
        except UnicodeEncodeError:
            pass
    raise PicklingError(f"can't pickle {kind} identifier {text!r} using pickle protocol {protocol}")


def _text_line(text: str) -> bytes:
    escapes = {ord(character): f"\\u{ord(character):04x}" for character in "\\\0\n\r\x1a"}
    return text.translate(escapes).encode("raw-unicode-escape")


def _reduce_bytes(data: bytes | bytearray) -> tuple[object, ...]:
    """For a protocol that has no opcode for the class."""
    if not data:
        return type(data), ()
    if isinstance(data, bytearray):
        return bytearray, (bytes(data),)
    import _codecs

    return _codecs.encode, (data.decode("latin1"), "latin1")


def _new_with_keywords(cls: Any, positional: tuple[object, ...], named: dict[str, object]) -> Any:
    """For a protocol that has no opcode for this."""
    from functools import partial

    return partial(cls.__new__, cls, *positional, **named)


def _unquoted(line: bytes) -> bytes:
    import _codecs

    if len(line) < 2 or line[0] != line[-1] or line[0] not in b"'\"":
        raise UnpicklingError("the STRING opcode argument must be quoted")
    return _codecs.escape_decode(line[1:-1])[0]  # type: ignore[return-value, unused-ignore]


def _extension(code: int, find_class: Callable[[str, str], object]) -> object:
    if code <= 0:
        raise UnpicklingError("EXT specifies code <= 0")
    if code not in _extension_cache:
        if code not in _inverted_registry:
            raise ValueError(f"unregistered extension code {code}")
        _extension_cache[code] = find_class(*_inverted_registry[code])
    return _extension_cache[code]


def _old_instance(cls: Any, arguments: tuple[object, ...]) -> object:
    """An instance of a class of Python 2 was initialised only if it asked to be."""
    if not arguments and isinstance(cls, type) and not hasattr(cls, "__getinitargs__"):
        return cls.__new__(cls)  # type: ignore[call-overload]
    return cls(*arguments)


def _read_only(buffer: Any) -> object:
    view = memoryview(buffer)
    return buffer if view.readonly else view.toreadonly()


def _audit_find_class(module: str, name: str) -> None:
    sys.audit("pickle.find_class", module, name)
