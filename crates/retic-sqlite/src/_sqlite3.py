"""The module behind `sqlite3`: connections and cursors, over the binding to SQLite.

SQLite may call Python code, in which another thread may run. So whatever calls it holds the lock of
the connection.
"""

import _thread
import sys
import time
from _weakref import ref
from operator import index

import _retic_sqlite  # type: ignore[import-not-found]
from _retic_sqlite_values import (
    PARSE_COLNAMES,
    PARSE_DECLTYPES,  # noqa: F401
    Blob,
    DatabaseError,
    DataError,
    Error,
    IntegrityError,
    InterfaceError,
    InternalError,
    NotSupportedError,
    OperationalError,
    PrepareProtocol,  # noqa: F401
    ProgrammingError,
    Row,  # noqa: F401
    Warning,
    adapt,  # noqa: F401
    adapters,  # noqa: F401
    converters,  # noqa: F401
    register_adapter,  # noqa: F401
    register_converter,  # noqa: F401
)
from _retic_sqlite_values import bytes_of as _bytes_of
from _retic_sqlite_values import converter_for as _converter_for
from _retic_sqlite_values import encoded as _encoded
from _retic_sqlite_values import values_for as _values_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any, Literal, NoReturn, Self

    Function = Callable[..., Any]

globals().update(_retic_sqlite.results, **_retic_sqlite.others)
sqlite_version: str = _retic_sqlite.version
threadsafety = 3
LEGACY_TRANSACTION_CONTROL = -1
_LEVELS = "", "DEFERRED", "IMMEDIATE", "EXCLUSIVE"
_LIMIT_SQL_LENGTH: int = _retic_sqlite.others["SQLITE_LIMIT_SQL_LENGTH"]
_WAITING = _retic_sqlite.results["SQLITE_BUSY"], _retic_sqlite.results["SQLITE_LOCKED"]
# The binding calls this when SQLite waits for a lock.
_sleep = time.sleep


def _without_comments(sql: bytes) -> bytes:
    """What is left after any blanks and comments at the start."""
    while (sql := sql.lstrip()).startswith((b"--", b"/*")):
        sql = sql[2:].partition(b"\n" if sql.startswith(b"--") else b"*/")[2]
    return sql


class _Statement:
    __slots__ = ("columns", "description", "is_change", "is_read_only", "names", "native", "sql")

    def __init__(self, sql: str, text: bytes, native: Any) -> None:
        self.sql, self.native = sql, native
        self.is_read_only, self.names = native.describe()
        words = b"insert", b"update", b"delete", b"replace"
        self.is_change = _without_comments(text)[:7].lower().startswith(words)
        self.columns: tuple[tuple[str, str | None], ...] = ()
        self.description: tuple[tuple[Any, ...], ...] | None = None

    def note_columns(self, detect_types: int) -> None:
        """They may change at each run, with the schema."""
        columns = self.native.columns()
        if columns != self.columns:
            names = [name for name, _ in columns]
            if detect_types & PARSE_COLNAMES:
                names = [n.partition("[")[0].removesuffix(" ") if "[" in n else n for n in names]
            self.columns = columns
            self.description = tuple((name, *[None] * 6) for name in names) or None


class _Aggregate:
    """Makes an instance of the program's class for each group, which SQLite knows by an address."""

    def __init__(self, factory: Function) -> None:
        self.factory = factory
        self.groups: dict[int, object] = {}

    def __call__(self, method: str, address: int, *arguments: object) -> object:
        if method == "__init__":
            self.groups[address] = self.factory()
            return None
        group = self.groups.pop(address) if method == "finalize" else self.groups[address]
        bound = getattr(group, method, None)
        return NotImplemented if bound is None else bound(*arguments)


class Connection:
    """A connection to an SQLite database."""

    __module__ = "sqlite3"
    __slots__ = (
        "__weakref__",
        "_autocommit",
        "_blobs",
        "_cache",
        "_cache_size",
        "_callbacks",
        "_database",
        "_detect_types",
        "_is_initialised",
        "_level",
        "_lock",
        "_thread",
        "row_factory",
        "text_factory",
    )
    Warning, Error, InterfaceError, DatabaseError = Warning, Error, InterfaceError, DatabaseError
    DataError, OperationalError, IntegrityError = DataError, OperationalError, IntegrityError
    InternalError, ProgrammingError = InternalError, ProgrammingError
    NotSupportedError = NotSupportedError

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        self = object.__new__(cls)
        self._database, self._thread, self._is_initialised = None, None, False
        self._lock = _thread.RLock()
        return self

    def __init__(
        self,
        database: Any,
        timeout: float = 5.0,
        detect_types: int = 0,
        isolation_level: str | None = "",
        check_same_thread: bool = True,
        factory: object = None,
        cached_statements: int = 128,
        uri: bool = False,
        *,
        autocommit: int = LEGACY_TRANSACTION_CONTROL,
    ) -> None:
        from os import fsencode

        self._level, self._autocommit = _checked_level(isolation_level), _checked_mode(autocommit)
        self._detect_types, self._cache_size = index(detect_types), index(cached_statements)
        milliseconds = max(min(int(timeout * 1.0 * 1000), 2**31 - 1), 0)
        sys.audit("sqlite3.connect", database)
        self._is_initialised = False
        self._release()
        self._thread: int | None = _thread.get_ident() if check_same_thread else None
        # The statements that no cursor is using, with the last to be used last.
        self._cache: dict[str, _Statement] = {}
        self._callbacks: dict[object, Function] = {}
        self._blobs: list[Callable[[], Blob | None]] = []
        self.row_factory: Function | None = None
        self.text_factory: Function = str
        self._database: Any = _retic_sqlite.open_database(fsencode(database), bool(uri), ref(self))
        self._database.set_timeout(milliseconds)
        self._lock: _thread.RLock
        self._is_initialised = True
        sys.audit("sqlite3.connect/handle", self)
        if autocommit is False:
            self._database.run(b"BEGIN")

    def _check_thread(self) -> None:
        if self._thread is not None and self._thread != _thread.get_ident():
            raise ProgrammingError(
                "SQLite objects created in a thread can only be used in that same thread. The object"
                f" was created in thread id {self._thread} and this is thread id"
                f" {_thread.get_ident()}."
            )

    def _opened(self) -> Any:
        if self._database is None:
            if not self._is_initialised:
                raise ProgrammingError("Base Connection.__init__ not called.")
            raise ProgrammingError("Cannot operate on a closed database.")
        return self._database

    def _usable(self) -> Any:
        self._check_thread()
        return self._opened()

    def _call(self, method: str, *arguments: object) -> Any:
        with self._lock:
            return getattr(self._usable(), method)(*arguments)

    def _call_back(self, key: object, *arguments: object) -> object:
        return self._callbacks[key](*arguments)

    def _callable(self, key: object) -> object:
        """What the program gave, for the report of an error."""
        callback = self._callbacks.get(key)
        return callback.factory if isinstance(callback, _Aggregate) else callback

    def _take(self, sql: str) -> _Statement | None:
        """A statement that no cursor is using, unless the SQL has none."""
        if (statement := self._cache.pop(sql, None)) is not None:
            return statement
        text = str.encode(sql)
        if len(text) > self._database.limit(_LIMIT_SQL_LENGTH, -1):
            raise DataError("query string is too large")
        if b"\0" in text:
            raise ProgrammingError("the query contains a null character")
        native, end = self._database.prepare(text, 0)
        if _without_comments(text[end:]):
            raise ProgrammingError("You can only execute one statement at a time.")
        return None if native is None else _Statement(sql, text, native)

    def _keep(self, statement: _Statement) -> None:
        if self._database is not None:
            self._cache[statement.sql] = statement
            if len(self._cache) > self._cache_size:
                del self._cache[next(iter(self._cache))]

    def _begin_implicitly(self) -> None:
        is_implicit = self._autocommit == LEGACY_TRANSACTION_CONTROL and self._level is not None
        if is_implicit and not self._database.in_transaction():
            self._database.run(f"BEGIN {self._level}".encode())

    def _end(self, sql: bytes) -> None:
        with self._lock:
            database = self._usable()
            if self._autocommit is False:
                database.run(sql)
                database.run(b"BEGIN")
            elif self._autocommit is not True and database.in_transaction():
                database.run(sql)

    def _release(self) -> None:
        if (database := self._database) is not None:
            for reference in self._blobs:
                if (blob := reference()) is not None:
                    blob._native.close()
            try:
                # A statement that a cursor still has would keep the transaction's locks.
                if database.in_transaction():
                    if self._autocommit is not False:
                        database.set_tracer(False)
                    database.set_authorizer(False)
                    database.run(b"ROLLBACK")
            finally:
                self._database = None
                self._cache.clear()
                database.close()
                self._callbacks.clear()

    def close(self) -> None:
        """Closes the connection. What has not been committed is lost."""
        self._check_thread()
        if not self._is_initialised:
            self._opened()
        with self._lock:
            self._release()

    def __del__(self) -> None:
        if self._database is not None and sys.meta_path is not None:
            from _warnings import warn

            warn(f"unclosed database in {self!r}", ResourceWarning, 2, source=self)

    def commit(self) -> None:
        self._end(b"COMMIT")

    def rollback(self) -> None:
        self._end(b"ROLLBACK")

    def __enter__(self) -> Self:
        self._opened()
        return self

    def __exit__(self, kind: object, value: object, traceback: object, /) -> Literal[False]:
        if kind is not None:
            self._end(b"ROLLBACK")
            return False
        try:
            self._end(b"COMMIT")
        except Error:
            self._end(b"ROLLBACK")
            raise
        return False

    def __call__(self, sql: str, /) -> object:
        with self._lock:
            self._usable()
            _encoded(sql, "argument 1", allows_null=True)
            return self._take(sql)

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot pickle 'sqlite3.{type(self).__name__}' object")

    @property
    def isolation_level(self) -> str | None:
        self._opened()
        return self._level

    @isolation_level.setter
    def isolation_level(self, level: str | None) -> None:
        self._level = _checked_level(level)
        if level is None:
            self._end(b"COMMIT")

    @isolation_level.deleter
    def isolation_level(self) -> None:
        raise AttributeError("cannot delete attribute")

    @property
    def autocommit(self) -> int:
        self._usable()
        return self._autocommit

    @autocommit.setter
    def autocommit(self, mode: int) -> None:
        self._autocommit = _checked_mode(mode)
        if self._usable().in_transaction():
            if mode is True:
                self._call("run", b"COMMIT")
        elif mode is False:
            self._call("run", b"BEGIN")

    @property
    def in_transaction(self) -> bool:
        return bool(self._opened().in_transaction())

    @property
    def total_changes(self) -> int:
        return int(self._opened().total_changes())

    def cursor(self, factory: Any = ...) -> Cursor:
        self._usable()
        cursor: Cursor = (Cursor if factory is ... else factory)(self)
        if not issubclass(type(cursor), Cursor):
            raise TypeError(f"factory must return a cursor, not {type(cursor).__name__}")
        if self.row_factory is not None:
            cursor.row_factory = self.row_factory
        return cursor

    def execute(self, sql: str, parameters: object = (), /) -> Cursor:
        return Connection.cursor(self).execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[object], /) -> Cursor:
        return Connection.cursor(self).executemany(sql, parameters)

    def executescript(self, sql_script: str, /) -> Cursor:
        return Connection.cursor(self).executescript(sql_script)

    def _define(self, name: str, count: int, kind: str, body: Any, is_pure: bool = False) -> None:
        text, count = _encoded(name, "argument 'name'"), index(count)
        key = text.lower(), count
        try:
            self._call("create_function", text, count, bool(is_pure), kind, key)
        except ProgrammingError:
            raise
        except Error as error:
            if kind == "window":
                raise ProgrammingError(str(error)) from None
            raise OperationalError(f"Error creating {kind}") from None
        self._callbacks[key] = body

    def create_function(
        self, name: str, narg: int, func: Function | None, *, deterministic: bool = False
    ) -> None:
        self._define(name, narg, "function", func, deterministic)

    def create_aggregate(self, name: str, n_arg: int, aggregate_class: Function) -> None:
        self._define(name, n_arg, "aggregate", _Aggregate(aggregate_class))

    def create_window_function(
        self, name: str, num_params: int, aggregate_class: Function | None, /
    ) -> None:
        if aggregate_class is None:
            self._define(name, num_params, "removal", None)
        else:
            self._define(name, num_params, "window", _Aggregate(aggregate_class))

    def create_collation(self, name: str, callback: Function | None, /) -> None:
        text = _encoded(name, "create_collation() argument 1")
        self._usable()
        if callback is not None and not callable(callback):
            raise TypeError("parameter must be callable")
        self._call("create_collation", text, None if callback is None else text.lower())
        self._set_callback(text.lower(), callback)

    def _set_callback(self, key: object, callback: Function | None) -> None:
        if callback is None:
            self._callbacks.pop(key, None)
        else:
            self._callbacks[key] = callback

    def set_authorizer(self, authorizer_callback: Function | None) -> None:
        self._call("set_authorizer", authorizer_callback is not None)
        self._set_callback("authorizer", authorizer_callback)

    def set_progress_handler(self, progress_handler: Function | None, n: int) -> None:
        self._call("set_progress_handler", 0 if progress_handler is None else n)
        self._set_callback("progress", progress_handler)

    def set_trace_callback(self, trace_callback: Function | None) -> None:
        self._call("set_tracer", trace_callback is not None)
        self._set_callback("trace", trace_callback)

    def interrupt(self) -> None:
        """Ends the query that is running. Any thread may call this."""
        self._opened().interrupt()

    def setlimit(self, category: int, limit: int, /) -> int:
        previous: int = self._call("limit", category, limit)
        if previous < 0:
            raise ProgrammingError("'category' is out of bounds")
        return previous

    def getlimit(self, category: int, /) -> int:
        return Connection.setlimit(self, category, -1)

    def setconfig(self, op: int, enable: bool = True, /) -> None:
        if self._call("configure", op, int(bool(enable))) != bool(enable):
            raise OperationalError("Unable to set config")

    def getconfig(self, op: int, /) -> bool:
        return bool(self._call("configure", op, -1))

    def iterdump(self, *, filter: str | None = None) -> Iterator[str]:
        self._opened()
        dump: Any = __import__("sqlite3.dump").dump
        lines: Iterator[str] = dump._iterdump(self, filter=filter)
        return lines

    def backup(
        self,
        target: Connection,
        *,
        pages: int = -1,
        progress: Function | None = None,
        name: str = "main",
        sleep: float = 0.25,
    ) -> None:
        def report(code: int, remaining: int, total: int) -> None:
            if progress is not None:
                progress(code, remaining, total)
            if code in _WAITING:
                _sleep(sleep)

        if not isinstance(target, Connection):
            problem = f"must be sqlite3.Connection, not {type(target).__name__}"
            raise TypeError(f"backup() argument 'target' {problem}")
        schema = _encoded(name, "backup() argument 'name'")
        self._usable()
        if target is self:
            raise ValueError("target cannot be the same connection instance")
        if progress is not None and not callable(progress):
            raise TypeError("progress argument must be a callable")
        with target._lock:
            self._call("back_up", target._opened(), schema, pages or -1, report)

    def serialize(self, *, name: str = "main") -> bytes:
        data: bytes | None = self._call("serialize", _encoded(name, "serialize() argument 'name'"))
        if data is None:
            raise OperationalError(f"unable to serialize '{name}'")
        return data

    def deserialize(self, data: Any, /, *, name: str = "main") -> None:
        self._call("deserialize", _encoded(name, "deserialize() argument 'name'"), _bytes_of(data))

    def blobopen(
        self, table: str, column: str, row: int, /, *, readonly: bool = False, name: str = "main"
    ) -> Blob:
        names = [_encoded(text, "blobopen() argument") for text in (name, table, column)]
        blob = Blob._of(self, self._call("open_blob", *names, row, not readonly))
        self._blobs = [*(other for other in self._blobs if other() is not None), ref(blob)]
        return blob


def _checked_level(level: object) -> str | None:
    if level is None:
        return None
    if not isinstance(level, str):
        raise TypeError("isolation_level must be str or None")
    if (upper := _encoded(level, "isolation_level").upper().decode()) not in _LEVELS:
        raise ValueError(
            "isolation_level string must be '', 'DEFERRED', 'IMMEDIATE', or 'EXCLUSIVE'"
        )
    return upper


def _checked_mode(mode: object) -> int:
    if isinstance(mode, int) and (isinstance(mode, bool) or mode == LEGACY_TRANSACTION_CONTROL):
        return mode
    raise ValueError("autocommit must be True, False, or sqlite3.LEGACY_TRANSACTION_CONTROL")


class Cursor:
    """Runs statements, and iterates over their rows."""

    __module__ = "sqlite3"
    __slots__ = (
        "__weakref__",
        "_connection",
        "_converters",
        "_count",
        "_description",
        "_is_closed",
        "_is_running",
        "_last_row",
        "_statement",
        "arraysize",
        "row_factory",
    )

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        self = object.__new__(cls)
        self._connection, self._is_running = None, False
        return self

    def __init__(self, connection: Connection, /) -> None:
        if not isinstance(connection, Connection):
            problem = f"must be sqlite3.Connection, not {type(connection).__name__}"
            raise TypeError(f"Cursor() argument 1 {problem}")
        if self._is_running:
            raise ProgrammingError("Recursive use of cursors not allowed.")
        connection._check_thread()
        self._connection: Any = connection
        self._is_running: bool = False
        self._is_closed = False
        # It is at the row that comes next.
        self._statement: _Statement | None = None
        self._converters: tuple[Function | None, ...] = ()
        self._description: tuple[tuple[Any, ...], ...] | None = None
        self._count = -1
        self._last_row: int | None = None
        self.arraysize = 1
        self.row_factory: Function | None = None

    connection = property(lambda self: self._connection)
    description = property(lambda self: self._description)
    lastrowid = property(lambda self: self._last_row)
    rowcount = property(lambda self: self._count)

    def _owner(self) -> Connection:
        connection: Connection | None = self._connection
        if connection is None:
            raise ProgrammingError("Base Cursor.__init__ not called.")
        if self._is_closed:
            raise ProgrammingError("Cannot operate on a closed cursor.")
        return connection

    def _run(self, action: Function, *arguments: object) -> Any:
        """Calls a method that uses the statement, which an error makes the cursor give up."""
        connection = self._owner()
        with connection._lock:
            connection._usable()
            if self._is_running:
                raise ProgrammingError("Recursive use of cursors not allowed.")
            self._is_running = True
            try:
                return action(self, connection, *arguments)
            except BaseException:
                self._statement, self._count = None, -1
                raise
            finally:
                self._is_running = False

    def _put_back(self, connection: Connection) -> None:
        statement, self._statement = self._statement, None
        if statement is not None:
            statement.native.reset()
            connection._keep(statement)

    def _execute(self, connection: Connection, sql: str, rows: Any, is_many: bool) -> None:
        self._put_back(connection)
        self._description, self._count = None, -1
        database, statement = connection._database, connection._take(sql)
        if is_many and (statement is None or statement.is_read_only):
            raise ProgrammingError("executemany() can only execute DML statements.")
        if statement is None:
            _values_for((), rows[0])
            return
        native, has_row = statement.native, False
        if statement.is_change:
            self._count = 0
            connection._begin_implicitly()
        for parameters in rows:
            if values := _values_for(statement.names, parameters):
                native.bind(values)
            has_row = native.step()
            while has_row and is_many:
                has_row = native.step()
            if statement.is_change and not has_row:
                self._count += database.changes()
        statement.note_columns(connection._detect_types)
        self._description = statement.description
        if not is_many:
            self._last_row = database.last_row()
        if not has_row:
            connection._keep(statement)
            return
        self._statement, self._converters = statement, ()
        if how := connection._detect_types:
            self._converters = tuple(_converter_for(*column, how) for column in statement.columns)

    def execute(self, sql: str, parameters: object = (), /) -> Self:
        if not isinstance(sql, str):
            raise TypeError(f"execute() argument 1 must be str, not {type(sql).__name__}")
        self._run(Cursor._execute, sql, (parameters,), False)
        return self

    def executemany(self, sql: str, seq_of_parameters: Iterable[object], /) -> Self:
        if not isinstance(sql, str):
            raise TypeError(f"executemany() argument 1 must be str, not {type(sql).__name__}")
        self._run(Cursor._execute, sql, iter(seq_of_parameters), True)
        return self

    def executescript(self, sql_script: str, /) -> Self:
        text, connection = _encoded(sql_script, "executescript() argument"), self._owner()
        if len(text) > connection._call("limit", _LIMIT_SQL_LENGTH, -1):
            raise DataError("query string is too large")
        if connection._autocommit == LEGACY_TRANSACTION_CONTROL:
            connection._end(b"COMMIT")
        connection._call("run", text)
        return self

    def _convert(self, row: tuple[Any, ...], text_factory: Function) -> tuple[Any, ...]:
        items = list(row)
        for position, item in enumerate(row):
            if type(item) is bytearray:
                items[position] = text_factory(bytes(item))
            elif self._converters and item is not None and (convert := self._converters[position]):
                items[position] = convert(item)
        return tuple(items)

    def _read(self, connection: Connection, limit: int) -> list[Any]:
        """So many rows at most, or all if that is negative."""
        rows: list[Any] = []
        text_factory = connection.text_factory
        while (statement := self._statement) is not None and len(rows) != limit:
            row = statement.native.row(text_factory is str, self._converters)
            if self._converters or text_factory is not str:
                row = self._convert(row, text_factory)
            rows.append(row)
            if not statement.native.step():
                if statement.is_change:
                    self._count += connection._database.changes()
                self._statement = None
                connection._keep(statement)
        return rows

    def _fetch(self, limit: int) -> list[Any]:
        rows: list[Any] = self._run(Cursor._read, limit)
        factory = self.row_factory
        return rows if factory is None else [factory(self, row) for row in rows]

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        if rows := self._fetch(1):
            return rows[0]
        raise StopIteration

    def fetchone(self) -> Any:
        rows = self._fetch(1)
        return rows[0] if rows else None

    def fetchmany(self, size: int | None = None) -> list[Any]:
        size = index(self.arraysize if size is None else size)
        if size < 0:
            raise ValueError("value must be positive")
        return self._fetch(size)

    def fetchall(self) -> list[Any]:
        return self._fetch(-1)

    def close(self) -> None:
        if self._connection is not None and self._is_closed:
            self._connection._usable()
        else:
            self._run(Cursor._put_back)
            self._is_closed = True

    def setinputsizes(self, sizes: object, /) -> None:
        """The DB-API asks for this method, and SQLite has no use for it."""

    def setoutputsize(self, size: object, column: object = None, /) -> None:
        """The DB-API asks for this method, and SQLite has no use for it."""

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot pickle 'sqlite3.{type(self).__name__}' object")


def connect(*args: Any, **kwargs: Any) -> Connection:
    """Opens a database. It takes the arguments of `Connection`, and `factory` makes the result."""
    factory = args[5] if len(args) > 5 else kwargs.get("factory", Connection)
    connection: Connection = factory(*args, **kwargs)
    return connection


def complete_statement(statement: str) -> bool:
    return bool(_retic_sqlite.is_complete(_encoded(statement, "argument 'statement'")))


def enable_callback_tracebacks(enable: bool, /) -> None:
    _retic_sqlite.report_callback_errors(bool(index(enable)))


__all__ = [
    name
    for name in globals()
    if not name.startswith("_") and name not in ("TYPE_CHECKING", "index", "ref", "sys", "time")
]
