"""What passes between a program and `_sqlite3`: errors, parameters, rows and blobs."""

import sys
from operator import index

import _retic_sqlite  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, Literal, NoReturn, Self

    Function = Callable[..., Any]

PARSE_DECLTYPES, PARSE_COLNAMES = 1, 2


class Warning(Exception):
    __module__ = "sqlite3"


class Error(Exception):
    __module__ = "sqlite3"


class InterfaceError(Error):
    __module__ = "sqlite3"


class DatabaseError(Error):
    __module__ = "sqlite3"


class DataError(DatabaseError):
    __module__ = "sqlite3"


class OperationalError(DatabaseError):
    __module__ = "sqlite3"


class IntegrityError(DatabaseError):
    __module__ = "sqlite3"


class InternalError(DatabaseError):
    __module__ = "sqlite3"


class ProgrammingError(DatabaseError):
    __module__ = "sqlite3"


class NotSupportedError(DatabaseError):
    __module__ = "sqlite3"


OPERATIONAL = "ERROR PERM ABORT BUSY LOCKED READONLY INTERRUPT IOERR FULL CANTOPEN PROTOCOL EMPTY SCHEMA"
CLASSES: dict[int, type[Exception]] = {
    _retic_sqlite.results[f"SQLITE_{name}"]: kind
    for kind, names in [
        (OperationalError, OPERATIONAL),
        (InternalError, "INTERNAL NOTFOUND"),
        (IntegrityError, "CONSTRAINT MISMATCH"),
        (InterfaceError, "MISUSE RANGE"),
        (DataError, "TOOBIG"),
        (MemoryError, "NOMEM"),
    ]
    for name in names.split()
}
NAMES = {code: name for name, code in _retic_sqlite.results.items()}


def new_error(code: int, message: str) -> Exception:
    """The low byte of a code is its kind. Zero stands for a misuse that SQLite has not seen."""
    if not code:
        return ProgrammingError(message)
    error = CLASSES.get(code & 0xFF, DatabaseError)(message)
    vars(error).update(sqlite_errorcode=code, sqlite_errorname=NAMES.get(code, "unknown"))
    return error


_retic_sqlite.set_error_maker(new_error)


def encoded(text: object, role: str, allows_null: bool = False) -> bytes:
    if not isinstance(text, str):
        raise TypeError(f"{role} must be str, not {type(text).__name__}")
    if "\0" in text and not allows_null:
        raise ValueError("embedded null character")
    return str.encode(text)


def bytes_of(data: Any) -> bytes:
    with memoryview(data) as view:
        if not view.c_contiguous:
            raise BufferError("memoryview: underlying buffer is not C-contiguous")
        return bytes(view)


class PrepareProtocol:
    """The protocol to which parameters are adapted."""

    __module__ = "sqlite3"


adapters: dict[tuple[type, object], Function] = {}
converters: dict[str, Function] = {}
# The classes that SQLite takes as they are, while they have no adapter.
plain: set[type] = {int, float, str, bytes, bytearray, bool, type(None)}
MISSING = object()


def register_adapter(type: type, adapter: Function, /) -> None:
    adapters[type, PrepareProtocol] = adapter
    plain.discard(type)


def register_converter(typename: str, converter: Function, /) -> None:
    encoded(typename, "register_converter() argument 1")
    converters[typename.upper()] = converter


def adapt(obj: object, proto: object = PrepareProtocol, alt: object = MISSING, /) -> object:
    if (adapter := adapters.get((type(obj), proto))) is not None:
        return adapter(obj)
    for owner, name, argument in (proto, "__adapt__", obj), (obj, "__conform__", proto):
        if (method := getattr(owner, name, None)) is not None:
            try:
                if (adapted := method(argument)) is not None:
                    return adapted
            except TypeError:
                pass
    if alt is MISSING:
        raise ProgrammingError("can't adapt")
    return alt


def by_name(parameters: dict[str, object], position: int, name: str | None) -> object:
    if name is None:
        raise ProgrammingError(
            f"Binding {position} has no name, but you supplied a dictionary (which has only names)."
        )
    try:
        return parameters[name[1:]]
    except LookupError:
        problem = f"You did not supply a value for binding parameter :{name[1:]}."
        raise ProgrammingError(problem) from None


def values_for(names: tuple[str | None, ...], parameters: Any) -> tuple[object, ...]:
    """What to bind to a statement whose parameters have these names."""
    if isinstance(parameters, dict):
        values = tuple([by_name(parameters, at, name) for at, name in enumerate(names, 1)])
    else:
        is_builtin = type(parameters) is tuple or type(parameters) is list
        if not is_builtin and not hasattr(type(parameters), "__getitem__"):
            raise ProgrammingError("parameters are of unsupported type")
        if (count := len(parameters)) != len(names):
            raise ProgrammingError(
                f"Incorrect number of bindings supplied. The current statement uses {len(names)},"
                f" and there are {count} supplied."
            )
        for name in names:
            if name is not None and name[0] != "?":
                raise ProgrammingError(
                    f"Binding {names.index(name) + 1} ('{name}') is a named parameter, but you"
                    " supplied a sequence which requires nameless (qmark) placeholders."
                )
        values = tuple(parameters if is_builtin else [parameters[at] for at in range(count)])
    for value in values:
        if type(value) not in plain:
            return tuple([it if type(it) in plain else adapt(it, PrepareProtocol, it) for it in values])
    return values


def converter_for(name: str, declared: str | None, detect_types: int) -> Function | None:
    if detect_types & PARSE_COLNAMES:
        inside, is_closed, _ = name.partition("[")[2].partition("]")
        if is_closed and (converter := converters.get(inside.rpartition("[")[2].upper())):
            return converter
    if detect_types & PARSE_DECLTYPES and declared is not None:
        return converters.get(declared.partition(" ")[0].partition("(")[0].upper())
    return None


class Row:
    """A row whose items can be found by position, or by a column's name in any case."""

    __module__ = "sqlite3"
    __slots__ = ("_description", "_items")
    _description: tuple[tuple[Any, ...], ...]
    _items: tuple[Any, ...]

    def __new__(cls, cursor: Any, items: tuple[Any, ...], /) -> Self:
        if not issubclass(type(cursor), sys.modules["_sqlite3"].Cursor):
            raise TypeError(f"Row() argument 1 must be sqlite3.Cursor, not {type(cursor).__name__}")
        if not isinstance(items, tuple):
            raise TypeError(f"Row() argument 2 must be tuple, not {type(items).__name__}")
        self = object.__new__(cls)
        self._description, self._items = cursor._description or (), items
        return self

    def keys(self) -> list[str]:
        return [column[0] for column in self._description]

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            if isinstance(key, slice) or hasattr(key, "__index__"):
                return self._items[key]
            raise IndexError("Index must be int or string")
        lower = key.lower() if key.isascii() else None
        for position, column in enumerate(self._description):
            name = column[0]
            if name == key or (name.isascii() and name.lower() == lower):
                return self._items[position]
        raise IndexError("No item with that key")

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __hash__(self) -> int:
        return hash(self._description) ^ hash(self._items)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Row):
            return NotImplemented
        return self._description == other._description and self._items == other._items

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle 'sqlite3.Row' object")


class Blob:
    """A value in a table that is read and written like a file of fixed size."""

    __module__ = "sqlite3"
    __slots__ = ("__weakref__", "_connection", "_native", "_position")
    _connection: Any
    _native: Any
    _position: int
    __iter__ = __contains__ = None

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        raise TypeError("cannot create 'sqlite3.Blob' instances")

    @classmethod
    def _of(cls, connection: object, native: object) -> Self:
        self = object.__new__(cls)
        self._connection, self._native, self._position = connection, native, 0
        return self

    def _call(self, method: str, *arguments: object) -> Any:
        with self._connection._lock:
            self._connection._usable()
            return getattr(self._native, method)(*arguments)

    def close(self) -> None:
        self._call("close")

    def __len__(self) -> int:
        return int(self._call("size"))

    def read(self, length: int = -1, /) -> bytes:
        rest = len(self) - self._position
        data: bytes = self._call("read", self._position, rest if length < 0 else min(length, rest))
        self._position += len(data)
        return data

    def write(self, data: Any, /) -> None:
        data = bytes_of(data)
        if len(data) > len(self) - self._position:
            raise ValueError("data longer than blob length")
        self._call("write", self._position, data)
        self._position += len(data)

    def seek(self, offset: int, origin: int = 0, /) -> None:
        starts = 0, self._position, len(self)
        if origin not in range(3):
            raise ValueError("'origin' should be os.SEEK_SET, os.SEEK_CUR, or os.SEEK_END")
        position = starts[origin] + index(offset)
        if position >= 2**31:
            raise OverflowError("seek offset results in overflow")
        if not 0 <= position <= len(self):
            raise ValueError("offset out of blob range")
        self._position = position

    def tell(self) -> int:
        len(self)
        return self._position

    def __enter__(self) -> Self:
        len(self)
        return self

    def __exit__(self, kind: object, value: object, traceback: object, /) -> Literal[False]:
        len(self)
        self.close()
        return False

    def _positions(self, key: Any) -> range:
        everything = range(len(self))
        if isinstance(key, slice):
            return everything[key]
        if not hasattr(key, "__index__"):
            raise TypeError("Blob indices must be integers")
        if not -len(everything) <= index(key) < len(everything):
            raise IndexError("Blob index out of range")
        return range(everything[key], everything[key] + 1)

    def _span(self, positions: range) -> tuple[int, bytearray]:
        """The lowest of some positions, and all that is from there to the highest."""
        low, high = sorted((positions[0], positions[-1]))
        return low, bytearray(self._call("read", low, high - low + 1))

    def __getitem__(self, key: Any) -> int | bytes:
        if not (positions := self._positions(key)):
            return b""
        data = self._span(positions)[1][:: positions.step]
        return bytes(data) if isinstance(key, slice) else data[0]

    def __setitem__(self, key: Any, value: Any) -> None:
        positions = self._positions(key)
        if isinstance(key, slice):
            data = bytes_of(value)
        elif not isinstance(value, int):
            raise TypeError(f"'{type(value).__name__}' object cannot be interpreted as an integer")
        elif not 0 <= value < 256:
            raise ValueError("byte must be in range(0, 256)")
        else:
            data = bytes([value])
        if positions:
            if len(data) != len(positions):
                raise IndexError("Blob slice assignment is wrong size")
            start, span = self._span(positions)
            span[:: positions.step] = data
            self._call("write", start, bytes(span))

    def __delitem__(self, key: object) -> None:
        kind = "slice" if isinstance(key, slice) else "item"
        raise TypeError(f"Blob doesn't support {kind} deletion")
