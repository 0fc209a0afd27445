"""Lets other threads run while a socket or a name lookup waits. See `_retic_blocking`."""

import _socket
import errno
import posix
from select import POLLIN, POLLOUT

import _retic  # type: ignore[import-not-found]
from _retic_blocking import POLL_INTERVAL, Deadline, replace, when_ready
from _retic_scheduler import wait, wait_for_file

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Native = Callable[..., Any]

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
