"""Makes the native functions that block, or that keep state for one thread, work with several.

It is imported when the first thread starts. Each replacement gets the original as first argument.
"""

import _contextvars
import _io
import _multiprocessing  # type: ignore[import-not-found]
import _socket
import posix
import select
import time

from _retic import intercept, native_copy  # type: ignore[import-not-found]
from _retic_scheduler import native_poll, poll, scheduler, threads, wait

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Native = Callable[..., Any]

# How often to look at what has no descriptor to wait on, in seconds.
POLL_INTERVAL = 0.002
# A pipe that is ready for writing takes so much without blocking.
PIPE_BYTES = 4096


def descriptor_of(file: Any) -> int:
    return file if isinstance(file, int) else int(file.fileno())


def wait_for_files(files: list[tuple[int, int]], limit: float | None) -> bool:
    return poll(files, 0) or (limit != 0 and wait(lambda: poll(files, 0), limit, files))


def wait_if_blocking(descriptor: int, events: int) -> None:
    if len(threads) > 1 and descriptor >= 0 and posix.get_blocking(descriptor):
        wait_for_files([(descriptor, events)], None)


def repeat(attempt: Callable[[], Any], limit: float | None) -> Any:
    """The first true result of `attempt`, or its last one."""
    deadline = None if limit is None else time.monotonic() + limit
    while not (result := attempt()) and (deadline is None or time.monotonic() < deadline):
        wait(lambda: False, POLL_INTERVAL)
    return result


def sleep(original: Native, seconds: float, /) -> None:
    if len(threads) == 1 or not isinstance(seconds, (int, float)) or not seconds >= 0:
        original(seconds)
    else:
        wait(lambda: False, seconds)


def select_files(
    original: Native, readers: Any, writers: Any, others: Any, limit: float | None = None, /
) -> Any:
    if len(threads) == 1 or (limit is not None and limit <= 0):
        return original(readers, writers, others, limit)
    groups = list(readers), list(writers), list(others)
    events = select.POLLIN, select.POLLOUT, select.POLLPRI
    wait_for_files(
        [(descriptor_of(file), event) for group, event in zip(groups, events) for file in group],
        limit,
    )
    return original(*groups, 0)


def poll_files(original: Native, poller: object, milliseconds: float | None = None, /) -> Any:
    if len(threads) == 1:
        return original(poller, milliseconds)
    limit = None if milliseconds is None or milliseconds < 0 else milliseconds / 1000
    return repeat(lambda: native_poll(poller, 0), limit)


def poll_events(
    original: Native, poller: Any, timeout: float | None = None, maxevents: int = -1
) -> Any:
    if len(threads) > 1:
        wait_for_files(
            [(poller.fileno(), select.POLLIN)], None if timeout is None or timeout < 0 else timeout
        )
        timeout = 0
    return original(poller, timeout, maxevents)


def read(original: Native, file: Any, /, *args: object) -> Any:
    wait_if_blocking(descriptor_of(file), select.POLLIN)
    return original(file, *args)


def is_stream(descriptor: int) -> bool:
    """Whether it is a pipe or a socket."""
    return posix.fstat(descriptor).st_mode >> 12 in (0o1, 0o14)


def read_all(original: Native, file: Any, size: int | None = -1, /) -> Any:
    if size is not None and size >= 0:
        return read(original, file, size)
    if len(threads) == 1 or not is_stream(file.fileno()) or not posix.get_blocking(file.fileno()):
        return original(file)
    return b"".join(iter(lambda: posix.read(file.fileno(), 1 << 16), b""))


def write(original: Native, file: Any, data: Any, /) -> Any:
    descriptor = descriptor_of(file)
    # Every thread prints, and a buffered file cannot be entered while another thread waits in it.
    if (
        len(threads) == 1
        or descriptor <= 2
        or not is_stream(descriptor)
        or not posix.get_blocking(descriptor)
    ):
        return original(file, data)
    data = bytes(memoryview(data))
    for start in range(0, len(data), PIPE_BYTES):
        wait_if_blocking(descriptor, select.POLLOUT)
        original(file, data[start : start + PIPE_BYTES])
    return len(data)


def wait_for_socket(socket: Any, events: int) -> None:
    limit = socket.gettimeout()
    if (
        len(threads) > 1
        and limit != 0
        and socket.fileno() >= 0
        and not wait_for_files([(socket.fileno(), events)], limit)
    ):
        raise TimeoutError("timed out")


def receive(original: Native, socket: Any, /, *args: object, **kwargs: object) -> Any:
    wait_for_socket(socket, select.POLLIN)
    return original(socket, *args, **kwargs)


def send(original: Native, socket: Any, data: Any, flags: int = 0, /) -> Any:
    wait_for_socket(socket, select.POLLOUT)
    return original(socket, data, flags | _socket.MSG_DONTWAIT if len(threads) > 1 else flags)


def send_all(original: Native, socket: Any, data: Any, flags: int = 0, /) -> None:
    if len(threads) == 1:
        original(socket, data, flags)
        return
    rest = memoryview(bytes(memoryview(data)))
    while rest:
        rest = rest[_socket.socket.send(socket, rest, flags) :]


def wait_for_child(original: Native, pid: int, options: int, /) -> Any:
    if len(threads) == 1 or options & posix.WNOHANG:
        return original(pid, options)
    return repeat(lambda: (result := original(pid, options | posix.WNOHANG))[0] and result, None)


def acquire_semaphore(
    original: Native, semaphore: Any, /, block: bool = True, timeout: float | None = None
) -> Any:
    if len(threads) == 1 or not block:
        return original(semaphore, block, timeout)
    return repeat(lambda: original(semaphore, False), timeout)


def enter_semaphore(original: Native, semaphore: Any, /) -> Any:
    return type(semaphore).acquire(semaphore)


def run_in_context(
    original: Native, context: Any, function: Native, /, *args: object, **kwargs: object
) -> Any:
    """The host has one stack of contexts, so each thread keeps its own and enters it only briefly."""
    if any(entered is context for thread in threads for entered in thread.contexts):
        raise RuntimeError(f"cannot enter context: {context!r} is already entered")
    contexts = scheduler.current.contexts
    contexts.append(context)
    try:
        return function(*args, **kwargs)
    finally:
        contexts.pop()


def use_context(original: Native, /, *args: object) -> Any:
    contexts = scheduler.current.contexts
    return native_run(contexts[-1], original, *args) if contexts else original(*args)


REPLACEMENTS: list[tuple[object, str, Native]] = [
    (time, "sleep", sleep),
    (select, "select", select_files),
    (type(select.poll()), "poll", poll_files),
    (select.epoll, "poll", poll_events),
    (posix, "read", read),
    (posix, "write", write),
    (posix, "waitpid", wait_for_child),
    (_io.FileIO, "readinto", read),
    (_io.FileIO, "read readall", read_all),
    (_io.FileIO, "write", write),
    (_socket.socket, "_accept recv recv_into recvfrom recvfrom_into recvmsg", receive),
    (_socket.socket, "send", send),
    (_socket.socket, "sendall", send_all),
    (_multiprocessing.SemLock, "acquire", acquire_semaphore),
    (_multiprocessing.SemLock, "__enter__", enter_semaphore),
    (_contextvars.Context, "run", run_in_context),
    (_contextvars.ContextVar, "get set reset", use_context),
    (_contextvars, "copy_context", use_context),
]
native_run = native_copy(_contextvars.Context.run)
for owner, names, replacement in REPLACEMENTS:
    for name in names.split():
        # A test may have put a mock in its place.
        if type(getattr(owner, name, None)) in (type(len), type(str.join)):
            intercept(getattr(owner, name), replacement)
