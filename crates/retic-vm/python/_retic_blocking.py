"""Makes the native functions that block, or that keep state for one thread, work with several.

It is imported when the first thread starts. Each replacement gets the original as first argument.
It waits for a descriptor if there is one. If not, it has the call made on another native thread,
or tries again and again without blocking.
"""

import _contextvars
import _io
import _multiprocessing  # type: ignore[import-not-found]
import _signal  # type: ignore[import-not-found]
import _socket
import _struct
import builtins
import errno
import fcntl
import posix
import select
import sys
import time
from select import POLLIN, POLLOUT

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


# A subclass, such as that of `ssl`, gives the methods other meanings.
Socket: Any = _socket.socket
MSG_ERRQUEUE = 0x2000
NEVER_WAITS = _socket.MSG_DONTWAIT | _socket.MSG_OOB | MSG_ERRQUEUE


def option(socket: Any, name: int) -> int:
    return int(Socket.getsockopt(socket, _socket.SOL_SOCKET, name))


def is_stream(socket: Any) -> bool:
    return option(socket, _socket.SO_TYPE) == _socket.SOCK_STREAM


def when_usable(socket: Any, events: int, deadline: Deadline, call: Native, *args: object) -> Any:
    """Calls a method that moves data. On a listener, which would never be ready, that fails."""
    result = _retic.call_if_ready(Socket.fileno(socket), events, call, socket, *args)
    if result is not NotImplemented:
        return result
    if Socket.gettimeout(socket) == 0 or option(socket, _socket.SO_ACCEPTCONN):
        return call(socket, *args)
    return when_ready(socket, events, deadline, call, socket, *args)


def accept(original: Native, socket: Any, /) -> Any:
    limit = Socket.gettimeout(socket)
    if limit == 0 or not option(socket, _socket.SO_ACCEPTCONN):
        return original(socket)
    return when_ready(socket, POLLIN, Deadline(limit), original, socket)


def receive_once(original: Native, socket: Any, flags: int, *args: object) -> Any:
    limit = Socket.gettimeout(socket)
    if flags & NEVER_WAITS and limit is None:
        return original(socket, *args, flags)
    return when_usable(socket, POLLIN, Deadline(limit), original, *args, flags)


def waits_for_all(socket: Any, flags: int) -> bool:
    wanted = flags & (_socket.MSG_WAITALL | _socket.MSG_PEEK | NEVER_WAITS) == _socket.MSG_WAITALL
    return wanted and Socket.gettimeout(socket) is None and is_stream(socket)


def receive(original: Native, socket: Any, size: int, flags: int = 0, /) -> Any:
    if size <= 0:
        return original(socket, size, flags) if size else b""
    if not waits_for_all(socket, flags):
        return receive_once(original, socket, flags, size)
    buffer = bytearray(size)
    return bytes(buffer[: Socket.recv_into(socket, buffer, size, flags)])


def receive_into(
    original: Native, socket: Any, /, buffer: Any, nbytes: int = 0, flags: int = 0
) -> Any:
    size = memoryview(buffer).nbytes
    if not 0 <= nbytes <= size:
        return original(socket, buffer, nbytes, flags)
    size = nbytes or size
    if not size:
        return 0
    if not waits_for_all(socket, flags):
        return receive_once(original, socket, flags, buffer, size)
    done, flags = 0, flags & ~_socket.MSG_WAITALL
    with memoryview(buffer).cast("B") as view:
        while done < size and (
            count := receive_once(original, socket, flags, view[done:], size - done)
        ):
            done += count
    return done


def receive_from(original: Native, socket: Any, size: int, flags: int = 0, /) -> Any:
    if size < 0:
        return original(socket, size, flags)
    return receive_once(original, socket, flags, size)


def receive_from_into(
    original: Native, socket: Any, /, buffer: Any, nbytes: int = 0, flags: int = 0
) -> Any:
    return receive_once(original, socket, flags, buffer, nbytes or memoryview(buffer).nbytes)


def receive_message(
    original: Native, socket: Any, size: int, ancillary_size: int = 0, flags: int = 0, /
) -> Any:
    return receive_once(original, socket, flags, size, ancillary_size)


def send_some(
    original: Native, socket: Any, deadline: Deadline, data: tuple[Any, ...], flags: int, *to: Any
) -> int:
    """Sends as much as the socket takes without blocking, once that is anything."""
    if Socket.gettimeout(socket) == 0 or flags & _socket.MSG_DONTWAIT:
        return int(original(socket, *data, flags, *to))
    flags |= _socket.MSG_DONTWAIT
    while True:
        try:
            return int(when_usable(socket, POLLOUT, deadline, original, *data, flags, *to))
        except BlockingIOError:
            # Readiness says nothing about the queue of a datagram's receiver.
            wait(lambda: False, POLL_INTERVAL)


def send_rest(socket: Any, deadline: Deadline, data: Any, done: int, flags: int) -> int:
    with memoryview(data) as whole:
        view = whole.cast("B") if done < whole.nbytes else b""
        while done < len(view):
            done += send_some(native_send, socket, deadline, (view[done:],), flags)
    return done


def complete(socket: Any, data: Any, done: int, flags: int) -> int:
    """A socket that blocks sends everything in one call, and programs rely on it."""
    if Socket.gettimeout(socket) is not None or flags & _socket.MSG_DONTWAIT:
        return done
    return send_rest(socket, Deadline(None), data, done, flags)


def send(original: Native, socket: Any, data: Any, flags: int = 0, /) -> int:
    done = send_some(original, socket, Deadline(Socket.gettimeout(socket)), (data,), flags)
    return complete(socket, data, done, flags)


def send_all(original: Native, socket: Any, data: Any, flags: int = 0, /) -> None:
    deadline = Deadline(Socket.gettimeout(socket))
    send_rest(socket, deadline, data, send_some(native_send, socket, deadline, (data,), flags), flags)


def send_to(original: Native, socket: Any, data: Any, /, *rest: Any) -> Any:
    if len(rest) not in (1, 2):
        return original(socket, data, *rest)
    flags, address = rest[0] if len(rest) == 2 else 0, resolved(socket, rest[-1])
    done = send_some(original, socket, Deadline(Socket.gettimeout(socket)), (data,), flags, address)
    return complete(socket, data, done, flags)


def send_message(
    original: Native,
    socket: Any,
    buffers: Any,
    ancillary: Any = (),
    flags: int = 0,
    address: Any = None,
    /,
) -> int:
    parts, deadline = list(buffers), Deadline(Socket.gettimeout(socket))
    to = () if address is None else (resolved(socket, address),)
    done = send_some(original, socket, deadline, (parts, list(ancillary)), flags, *to)
    if done == sum(memoryview(part).nbytes for part in parts):
        return done
    return complete(socket, b"".join(parts), done, flags)


def start_connecting(socket: Any, address: Any) -> int:
    limit = Socket.gettimeout(socket)
    Socket.settimeout(socket, 0)
    try:
        return int(native_connect(socket, address))
    finally:
        if Socket.fileno(socket) >= 0:
            Socket.settimeout(socket, limit)


def try_to_connect(socket: Any, address: Any) -> int | None:
    """The number of the error, which is zero for success. Nothing if the time runs out."""
    address, limit = resolved(socket, address), Socket.gettimeout(socket)
    if limit == 0 or Socket.fileno(socket) < 0:
        return int(native_connect(socket, address))
    # A local socket does not become ready when its listener's queue has room again.
    while (number := start_connecting(socket, address)) == errno.EAGAIN and limit is None:
        wait(lambda: False, POLL_INTERVAL)
    if number != errno.EINPROGRESS:
        return number
    if not wait_for_file(Socket.fileno(socket), POLLOUT, limit):
        return None
    return option(socket, _socket.SO_ERROR)


def connect(original: Native, socket: Any, address: Any, /) -> None:
    number = try_to_connect(socket, address)
    if number is None:
        raise TimeoutError("timed out")
    if number:
        raise OSError(number, posix.strerror(number))


def connect_quietly(original: Native, socket: Any, address: Any, /) -> int:
    number = try_to_connect(socket, address)
    return errno.EAGAIN if number is None else number


def bind(original: Native, socket: Any, address: Any, /) -> None:
    original(socket, resolved(socket, address))


def is_name(host: object) -> bool:
    """Whether the resolver must be asked for it."""
    if isinstance(host, (bytes, bytearray)):
        host = host.decode("latin-1")
    if not isinstance(host, str) or host in ("", "<broadcast>") or ":" in host or "\0" in host:
        return False
    return not host.replace(".", "").isdigit()


def look_up(
    host: Any, family: int, flags: int = 0, naming: int = _socket.NI_NUMERICHOST
) -> list[str]:
    """A host's canonical name, and what `getnameinfo` gives for each address with `naming`."""
    name = host.encode("idna") if isinstance(host, str) else bytes(host)
    code, texts = _retic.look_up(name, family, flags, naming)
    if code:
        raise _socket.gaierror(code, *texts)
    return list(texts)


def resolved(socket: Any, address: Any) -> Any:
    """An address with a number in the place of its host's name."""
    family = Socket.family.__get__(socket)
    is_internet = family in (_socket.AF_INET, _socket.AF_INET6) and isinstance(address, tuple)
    if is_internet and len(address) > 1 and is_name(address[0]):
        return look_up(address[0], family)[1], *address[1:]
    return address


def address_details(
    original: Native,
    /,
    host: Any,
    port: Any,
    family: int = 0,
    type: int = 0,
    proto: int = 0,
    flags: int = 0,
) -> Any:
    if not is_name(host):
        return original(host, port, family, type, proto, flags)
    canonical, *numbers = look_up(host, family, flags)
    flags &= ~_socket.AI_CANONNAME
    found = [
        entry for number in numbers for entry in original(number, port, family, type, proto, flags)
    ]
    found[0] = *found[0][:3], canonical or found[0][3], found[0][4]
    return found


def host_by_name(original: Native, host: Any, /) -> Any:
    return look_up(host, _socket.AF_INET)[1] if is_name(host) else original(host)


def host_details(original: Native, host: Any, /) -> Any:
    if not is_name(host):
        return original(host)
    canonical, *numbers = look_up(host, _socket.AF_INET, _socket.AI_CANONNAME)
    return canonical, [], numbers


def host_by_address(original: Native, host: Any, /) -> Any:
    if not isinstance(host, str) or not host:
        return original(host)
    number = look_up(host, _socket.AF_UNSPEC)[1]
    try:
        return look_up(number, _socket.AF_UNSPEC, naming=_socket.NI_NAMEREQD)[1], [], [number]
    except _socket.gaierror:
        raise _socket.herror(1, "Unknown host") from None


def name_details(original: Native, address: Any, flags: int, /) -> Any:
    number, service = original(address, flags & ~_socket.NI_NAMEREQD | _socket.NI_NUMERICHOST)
    if flags & _socket.NI_NUMERICHOST:
        return number, service
    return look_up(number, _socket.AF_UNSPEC, naming=flags)[1], service


native_send = _retic.native_copy(Socket.send)
native_connect = _retic.native_copy(Socket.connect_ex)
replace(
    _retic.intercept_wait,
    [
        (Socket, "_accept", accept),
        (Socket, "recv", receive),
        (Socket, "recv_into", receive_into),
        (Socket, "recvfrom", receive_from),
        (Socket, "recvfrom_into", receive_from_into),
        (Socket, "recvmsg", receive_message),
        (Socket, "send", send),
        (Socket, "sendall", send_all),
        (Socket, "sendto", send_to),
        (Socket, "sendmsg", send_message),
        (Socket, "connect", connect),
        (Socket, "connect_ex", connect_quietly),
        (Socket, "bind", bind),
        (_socket, "getaddrinfo", address_details),
        (_socket, "gethostbyname", host_by_name),
        (_socket, "gethostbyname_ex", host_details),
        (_socket, "gethostbyaddr", host_by_address),
        (_socket, "getnameinfo", name_details),
    ],
)
