"""Makes the native functions that block, or that keep state for one thread, work with several.

It is imported when the first thread starts. Each replacement gets the original as first argument.
It waits for a descriptor if there is one. If not, it has the call made on another native thread,
or tries again and again without blocking.
"""

import _contextvars
import _io
import _multiprocessing  # type: ignore[import-not-found]
import _signal  # type: ignore[import-not-found]
import _struct
import builtins
import errno
import fcntl
import posix
import select
import sys
import time

import _retic  # type: ignore[import-not-found]
from _retic_scheduler import poll, scheduler, threads, wait, wait_for_file

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Native = Callable[..., Any]

# How often to look at what has no descriptor to wait on, in seconds.
POLL_INTERVAL = 0.002
# A pipe that is ready for writing takes so much without blocking.
PIPE_BYTES = 4096
# Kinds of file, as in the top bits of a mode.
PIPE, DEVICE, SOCKET = 0o1, 0o2, 0o14
F_OFD_SETLKW = 38


class Deadline:
    def __init__(self, limit: float | None) -> None:
        self.end = None if limit is None else time.monotonic() + limit

    def remaining(self) -> float | None:
        return None if self.end is None else max(self.end - time.monotonic(), 0)


NEVER = Deadline(None)


def descriptor_of(file: Any) -> int:
    if isinstance(file, int):
        return file
    if hasattr(file, "fileno"):
        return int(file.fileno())
    if hasattr(file, "__index__"):
        return int(file)
    raise TypeError("argument must be an int, or have a fileno() method.")


def kind_of(descriptor: int) -> int:
    return posix.fstat(descriptor).st_mode >> 12


def can_block(descriptor: int, events: int) -> bool:
    """Whether a read or write would wait, where it might also fail or come back empty."""
    flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
    wrong_end = posix.O_WRONLY if events == select.POLLIN else posix.O_RDONLY
    return not flags & posix.O_NONBLOCK and flags & (posix.O_WRONLY | posix.O_RDWR) != wrong_end


def when_ready(
    file: Any, events: int, deadline: Deadline, function: Native, /, *args: object, **kwargs: object
) -> Any:
    """Calls a native function at a moment at which the file is ready."""
    while True:
        descriptor = descriptor_of(file)
        result = _retic.call_if_ready(descriptor, events, function, *args, **kwargs)
        if result is not NotImplemented:
            return result
        if not wait_for_file(descriptor, events, deadline.remaining()):
            raise TimeoutError("timed out")


def repeat(attempt: Callable[[], Any], limit: float | None) -> Any:
    """The first true result of `attempt`, or its last one."""
    deadline = Deadline(limit)
    while not (result := attempt()) and deadline.remaining() != 0:
        wait(lambda: False, POLL_INTERVAL)
    return result


def sleep(original: Native, seconds: Any, /) -> None:
    if not isinstance(seconds, float) and hasattr(seconds, "__index__"):
        seconds = seconds.__index__()
    if isinstance(seconds, (int, float)) and 0 <= seconds < 2**63 / 1e9:
        wait(lambda: False, seconds)
    else:
        original(seconds)


def pause(original: Native, /) -> None:
    count = scheduler.handled_signals
    while not wait(lambda: scheduler.handled_signals != count, 1):
        pass


def select_files(
    original: Native, readers: Any, writers: Any, others: Any, limit: float | None = None, /
) -> Any:
    if limit is not None and limit <= 0:
        return original(readers, writers, others, limit)
    groups = list(readers), list(writers), list(others)
    events = select.POLLIN, select.POLLOUT, select.POLLPRI
    deadline = Deadline(limit)
    while not any(found := original(*groups, 0)) and deadline.remaining() != 0:
        wait_for_any(
            [(descriptor_of(file), event) for group, event in zip(groups, events) for file in group],
            deadline.remaining(),
        )
    return found


def wait_for_any(files: list[tuple[int, int]], limit: float | None) -> None:
    wait(lambda: poll(files, 0), limit, files)


def poll_files(original: Native, poller: object, milliseconds: float | None = None, /) -> Any:
    limit = None if milliseconds is None or milliseconds < 0 else milliseconds / 1000
    return repeat(lambda: original(poller, 0), limit)


def poll_events(
    original: Native, poller: Any, timeout: float | None = None, maxevents: int = -1
) -> Any:
    deadline = Deadline(None if timeout is None or timeout < 0 else timeout)
    while not (found := original(poller, 0, maxevents)) and deadline.remaining() != 0:
        wait_for_file(poller.fileno(), select.POLLIN, deadline.remaining())
    return found


def read(original: Native, file: Any, amount: Any, /) -> Any:
    """The amount is a count or a buffer."""
    size = amount if hasattr(amount, "__index__") else memoryview(amount).nbytes
    if size <= 0 or not can_block(descriptor_of(file), select.POLLIN):
        return original(file, amount)
    return when_ready(file, select.POLLIN, NEVER, original, file, amount)


def read_all(original: Native, file: Any, size: int | None = -1, /) -> Any:
    if size is not None and size >= 0:
        return read(original, file, size)
    descriptor = file.fileno()
    if (
        kind_of(descriptor) not in (PIPE, DEVICE, SOCKET)
        or not file.readable()
        or not can_block(descriptor, select.POLLIN)
    ):
        return original(file)
    return b"".join(iter(lambda: native_read(file.fileno(), 1 << 16), b""))


def write(original: Native, file: Any, data: Any, /) -> Any:
    descriptor = descriptor_of(file)
    if not can_block(descriptor, select.POLLOUT):
        return original(file, data)
    data = bytes(memoryview(data))
    if len(data) > PIPE_BYTES and kind_of(descriptor) == SOCKET:
        # It may be a message, which must stay in one piece. The original refuses a read-only file.
        if not isinstance(file, int) and not file.writable():
            return original(file, data)
        return _retic.write_file(descriptor, data)
    done = 0
    while done < len(data):
        piece = data[done : done + PIPE_BYTES]
        done += when_ready(file, select.POLLOUT, NEVER, original, file, piece)
    return done


def write_beside_reader(
    buffer: Any, text: object, encoding: str, errors: str, line_end: str | None
) -> int | None:
    """Writes for a text file that another thread is reading, unless only the file itself can."""
    if not isinstance(text, str) or "".encode(encoding):
        return None
    buffer.write(text.replace("\n", line_end or "\n").encode(encoding, errors))
    buffer.flush()
    return len(text)


def send_file(original: Native, out_fd: int, in_fd: int, offset: int | None, count: int) -> Any:
    if count <= 0 or kind_of(out_fd) not in (PIPE, SOCKET) or not can_block(out_fd, select.POLLOUT):
        return original(out_fd, in_fd, offset, count)
    done = 0
    while done < count:
        start, size = None if offset is None else offset + done, min(count - done, PIPE_BYTES)
        sent = when_ready(out_fd, select.POLLOUT, NEVER, original, out_fd, in_fd, start, size)
        if not sent:
            break
        done += sent
    return done


def is_named_pipe(path: Any, folder: int | None = None) -> bool:
    try:
        return not isinstance(path, int) and native_stat(path, dir_fd=folder).st_mode >> 12 == PIPE
    except OSError, TypeError, ValueError:
        return False


def open_file(
    original: Native, path: Any, flags: int, mode: int = 0o777, *, dir_fd: int | None = None
) -> Any:
    if flags & posix.O_NONBLOCK or not is_named_pipe(path, dir_fd):
        return original(path, flags, mode, dir_fd=dir_fd)
    path = posix.fspath(path)
    try:
        return _retic.open_file(file_system_bytes(path), flags, dir_fd)
    except OSError as error:
        error.filename = error.filename or path
        raise


def file_system_bytes(text: str | bytes) -> bytes:
    if isinstance(text, bytes):
        return text
    return text.encode(sys.getfilesystemencoding(), "surrogateescape")


def opener_for(path: object) -> Native | None:
    return native_open if is_named_pipe(path) else None


def synchronise_file(original: Native, fd: Any) -> None:
    _retic.synchronise_file(descriptor_of(fd))


def try_lock(original: Native, file: Any, operation: int, *extent: int) -> bool:
    """Does what `flock` or `lockf` does and says so, unless that would wait."""
    if operation & (fcntl.LOCK_NB | fcntl.LOCK_UN):
        original(file, operation, *extent)
        return True
    try:
        original(file, operation | fcntl.LOCK_NB, *extent)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def lock_file(original: Native, file: Any, operation: int, /) -> None:
    if not try_lock(original, file, operation):
        _retic.lock_file(descriptor_of(file), operation)


def lock_range(
    original: Native, file: Any, operation: int, length: int = 0, start: int = 0, whence: int = 0, /
) -> None:
    if not try_lock(original, file, operation, length, start, whence):
        kind = fcntl.F_RDLCK if operation & fcntl.LOCK_SH else fcntl.F_WRLCK
        _retic.lock_range(descriptor_of(file), False, kind, whence, start, length)


def control_file(original: Native, file: Any, command: int, argument: Any = 0, /) -> Any:
    if command not in (fcntl.F_SETLKW, F_OFD_SETLKW) or isinstance(argument, (int, str)):
        return original(file, command, argument)
    argument = bytes(memoryview(argument))
    extent = _struct.unpack_from("hhqq", argument + bytes(24))
    _retic.lock_range(descriptor_of(file), command == F_OFD_SETLKW, *extent)
    return argument


def wait_for_child(original: Native, pid: int, options: int, /) -> Any:
    if options & posix.WNOHANG:
        return original(pid, options)
    return repeat(lambda: (result := original(pid, options | posix.WNOHANG))[0] and result, None)


def wait_for_any_child(original: Native, /) -> Any:
    return wait_for_child(native_waitpid, -1, 0)


def run_command(original: Native, command: Any) -> Any:
    arguments = [b"sh", b"-c", file_system_bytes(posix.fspath(command))]
    environment = posix._create_environ()  # type: ignore[attr-defined, unused-ignore]
    child = posix.posix_spawn("/bin/sh", arguments, environment)
    return wait_for_child(native_waitpid, child, 0)[1]


def prompt(original: Native, text: object = "", /) -> Any:
    """The host's line editor cannot wait, so a terminal is read as any other file is."""
    terminal = sys.__stdin__
    if terminal is None or terminal is not sys.stdin or not posix.isatty(0):
        return original(text)
    print(text, end="", flush=True)
    line = terminal.readline()
    if not line:
        raise EOFError("EOF when reading a line")
    return line.removesuffix("\n")


def acquire_semaphore(
    original: Native, semaphore: Any, /, block: bool = True, timeout: float | None = None
) -> Any:
    if not block:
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


def replace(intercept: Native, replacements: list[tuple[object, str, Native]]) -> None:
    for owner, names, replacement in replacements:
        for name in names.split():
            # A test may have put a mock in its place. An inherited method serves other classes too.
            if type(native := vars(owner).get(name)) in (type(len), type(str.join)):
                intercept(native, replacement)


native_open, native_read = posix.open, posix.read
native_stat, native_waitpid = posix.stat, posix.waitpid
native_run = _retic.native_copy(_contextvars.Context.run)
replace(
    _retic.intercept,
    [
        (_contextvars.Context, "run", run_in_context),
        (_contextvars.ContextVar, "get set reset", use_context),
        (_contextvars, "copy_context", use_context),
    ],
)
# The rest are called only while there is another thread, and the last only if the file is not ready.
replace(
    _retic.intercept_wait,
    [
        (time, "sleep", sleep),
        (_signal, "pause", pause),
        (builtins, "input", prompt),
        (select, "select", select_files),
        (type(select.poll()), "poll", poll_files),
        (select.epoll, "poll", poll_events),
        (posix, "open", open_file),
        (posix, "sendfile", send_file),
        (posix, "fsync fdatasync", synchronise_file),
        (posix, "waitpid", wait_for_child),
        (posix, "wait", wait_for_any_child),
        (posix, "system", run_command),
        (fcntl, "flock", lock_file),
        (fcntl, "lockf", lock_range),
        (fcntl, "fcntl", control_file),
        (_io.FileIO, "read", read_all),
        (_multiprocessing.SemLock, "acquire", acquire_semaphore),
        (_multiprocessing.SemLock, "__enter__", enter_semaphore),
    ],
)
replace(_retic.intercept_read, [(posix, "read readinto", read), (_io.FileIO, "readinto", read)])
replace(_retic.intercept_write, [(posix, "write", write), (_io.FileIO, "write", write)])
_retic.share_files(opener_for, write_beside_reader)
