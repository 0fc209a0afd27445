"""The low-level thread module, for threads that take turns on one processor.

The import system needs its locks before anything else can be imported, so whatever has to wait is
in `_retic_scheduler`. A turn can end at a call or at the end of a loop, and nowhere else.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn, Self

error = RuntimeError
TIMEOUT_MAX = 9223372036.0


class _State:
    def __init__(self) -> None:
        # The first is that of the thread that is running.
        self.ident = self.main_ident = 1
        self.stack_size = 0
        # For each thread, weak references to the `_local` objects that it has used, by their ids.
        self.locals: dict[int, dict[int, Callable[[], _local | None]]] = {}


_state = _State()


def _scheduler() -> Any:
    import _retic_scheduler

    return _retic_scheduler


def _limit(blocking: bool, timeout: float) -> float | None:
    """For how long an `acquire` may wait."""
    if timeout == -1:
        return None if blocking else 0
    if not blocking:
        raise ValueError("can't specify a timeout for a non-blocking call")
    if timeout < 0:
        raise ValueError("timeout value must be a non-negative number")
    if timeout > TIMEOUT_MAX:
        raise OverflowError("timeout value is too large")
    return timeout


class _Lock:
    """What both kinds of lock share."""

    def __init__(self) -> None:
        self._count = 0
        self._owner = 0

    def _take(self, ident: int) -> bool:
        if self._count:
            return False
        self._count = 1
        self._owner = ident
        return True

    def _wait(self, limit: float | None) -> bool:
        ident = _state.ident
        return limit != 0 and _scheduler().wait(lambda: self._take(ident), limit)

    def locked(self) -> bool:
        return self._count != 0

    def _at_fork_reinit(self) -> None:
        self._count = self._owner = 0

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot pickle '_thread.{type(self).__name__}' object")

    def __repr__(self) -> str:
        state = "locked" if self._count else "unlocked"
        return f"<{state} _thread.{type(self).__name__} object at {id(self):#x}>"


class lock(_Lock):
    """A lock that any thread may release."""

    def __init_subclass__(cls) -> None:
        raise TypeError("type '_thread.lock' is not an acceptable base type")

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        limit = _limit(blocking, timeout)
        return self._take(_state.ident) or self._wait(limit)

    def release(self) -> None:
        if not self._count:
            raise RuntimeError("release unlocked lock")
        self._count = 0

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        self.release()

    __enter__ = acquire


class RLock(_Lock):
    """A lock that its owner may acquire again."""

    def __init__(self, *ignored: object, **ignored_too: object) -> None:
        super().__init__()

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        limit = _limit(blocking, timeout)
        if self._owner == _state.ident:
            self._count += 1
            return True
        return self._take(_state.ident) or self._wait(limit)

    def release(self) -> None:
        if self._owner != _state.ident:
            raise RuntimeError("cannot release un-acquired lock")
        self._count -= 1
        if not self._count:
            self._owner = 0

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        self.release()

    __enter__ = acquire

    def _is_owned(self) -> bool:
        return self._owner == _state.ident

    def _recursion_count(self) -> int:
        return self._count if self._owner == _state.ident else 0

    def _release_save(self) -> tuple[int, int]:
        if not self._count:
            raise RuntimeError("cannot release un-acquired lock")
        saved = self._count, self._owner
        self._count = self._owner = 0
        return saved

    def _acquire_restore(self, saved: tuple[int, int]) -> None:
        self.acquire()
        self._count, self._owner = saved


class _ThreadHandle:
    def __init__(self) -> None:
        self.ident = 0
        self._done = False

    def is_done(self) -> bool:
        return self._done

    def _set_done(self) -> None:
        self._done = True

    def join(self, timeout: float | None = None) -> None:
        if not self.ident:
            raise RuntimeError("thread not started")
        if not self._done:
            if self.ident == _state.ident:
                raise RuntimeError("Cannot join current thread")
            _scheduler().wait(self.is_done, None if timeout is None or timeout < 0 else timeout)


class _local:
    """An object whose attributes differ from thread to thread."""

    __slots__ = ("__dict__", "__weakref__", "_local_arguments", "_local_owner", "_local_tables")

    def __new__(cls, /, *args: object, **kwargs: object) -> Self:
        if (args or kwargs) and cls.__init__ is object.__init__:
            raise TypeError("Initialization arguments are not supported")
        self = object.__new__(cls)
        object.__setattr__(self, "_local_arguments", (args, kwargs))
        object.__setattr__(self, "_local_tables", {_state.ident: _read(self, "__dict__")})
        object.__setattr__(self, "_local_owner", _state.ident)
        _remember(self)
        return self

    def __getattribute__(self, name: str) -> Any:
        _adopt(self)
        return _read(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        _prepare_change(self, name)
        object.__setattr__(self, name, value)

    def __delattr__(self, name: str) -> None:
        _prepare_change(self, name)
        object.__delattr__(self, name)


_read = object.__getattribute__


def _adopt(local: _local) -> None:
    """Gives a thread-local object the attributes of the running thread."""
    ident = _state.ident
    if _read(local, "_local_owner") == ident:
        return
    tables = _read(local, "_local_tables")
    is_new = ident not in tables
    object.__setattr__(local, "__dict__", tables.setdefault(ident, {}))
    object.__setattr__(local, "_local_owner", ident)
    if is_new:
        _remember(local)
        args, kwargs = _read(local, "_local_arguments")
        try:
            type(local).__init__(local, *args, **kwargs)
        except BaseException:
            _forget(local, ident)
            raise


def _prepare_change(local: _local, name: str) -> None:
    if name == "__dict__":
        raise AttributeError(f"'{type(local).__name__}' object attribute '__dict__' is read-only")
    _adopt(local)


def _remember(local: _local) -> None:
    """Notes that the running thread has attributes in an object, without keeping that alive."""
    from _weakref import ref

    used, key = _state.locals.setdefault(_state.ident, {}), id(local)
    used[key] = ref(local, lambda _: used.pop(key, None))


def _forget(local: _local, ident: int) -> None:
    """Drops one thread's attributes. Their finalizers run last, since they may use the object."""
    attributes = _read(local, "_local_tables").pop(ident, None)
    if _read(local, "_local_owner") == ident:
        object.__setattr__(local, "_local_owner", 0)
        object.__setattr__(local, "__dict__", {})
    del attributes


def _forget_locals(ident: int) -> None:
    """Drops all the attributes of a thread that has ended."""
    while used := _state.locals.pop(ident, None):
        while used:
            local = used.popitem()[1]()
            if local is not None:
                _forget(local, ident)


LockType = allocate_lock = lock


def get_ident() -> int:
    return _state.ident


def get_native_id() -> int:
    """Every thread runs on the same native one."""
    import posix

    return posix.getpid()


def start_joinable_thread(
    function: Callable[[], object], handle: _ThreadHandle | None = None, daemon: bool = True
) -> _ThreadHandle:
    if not callable(function):
        raise TypeError("thread function must be callable")
    handle = handle or _ThreadHandle()
    if handle.ident:
        raise RuntimeError("thread already started")
    _scheduler().start(function, handle, daemon)
    return handle


def start_new_thread(
    function: Callable[..., object],
    args: tuple[object, ...],
    kwargs: dict[str, object] | None = None,
) -> int:
    if not callable(function):
        raise TypeError("first arg must be callable")
    if not isinstance(args, tuple):
        raise TypeError("2nd arg must be a tuple")
    return start_joinable_thread(lambda: function(*args, **(kwargs or {}))).ident


def exit() -> NoReturn:
    raise SystemExit


def interrupt_main(signum: int = 2, /) -> None:
    if not 0 < signum < __import__("_signal").NSIG:
        raise ValueError("signal number out of range")
    _scheduler().interrupt_main(signum)


def stack_size(size: int = 0, /) -> int:
    """Every thread has a deep stack, so the size is only remembered."""
    if size < 0 or 0 < size < 32768:
        raise ValueError(f"size not valid: {size} bytes")
    previous, _state.stack_size = _state.stack_size, size
    return previous


def daemon_threads_allowed() -> bool:
    return True


def _is_main_interpreter() -> bool:
    return True


def _get_main_thread_ident() -> int:
    return _state.main_ident


def _make_thread_handle(ident: int) -> _ThreadHandle:
    handle = _ThreadHandle()
    handle.ident = ident
    return handle


def _count() -> int:
    return len(_scheduler().threads) - 1


def _shutdown() -> None:
    import sys

    if "_retic_scheduler" in sys.modules:
        _scheduler().join_all()
