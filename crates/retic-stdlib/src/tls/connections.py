"""The connections of `ssl`, made of the host's TLS in memory.

The host's own TLS socket waits in native code with its state locked, which stops every other
thread. This one moves the records itself, by socket methods that let the others run, so one thread
can also write while another reads.
"""

import _ssl
import _thread
import posix
import time
from _socket import socket
from _weakref import ref

import _retic  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

HEADER_BYTES = 5
# The first bytes that a record can have.
RECORD_KINDS = range(20, 24)
# The most data that is encrypted at a time, which the host's buffer has room for.
WRITE_BYTES = 32 << 10
NOT_YET_VALID, EXPIRED, NAME_MISMATCH = 9, 10, 62
NEVER_CHECK_SUBJECT = 0x20
host: Any = _ssl


def cut_short() -> Exception:
    error: Exception = host.SSLEOFError(
        host.SSL_ERROR_EOF,
        "[SSL: UNEXPECTED_EOF_WHILE_READING] EOF occurred in violation of protocol",
    )
    vars(error).update(library="SSL", reason="UNEXPECTED_EOF_WHILE_READING")
    return error


def would_block(direction: str) -> Exception:
    kind, code = host.SSLWantReadError, host.SSL_ERROR_WANT_READ
    if direction == "write":
        kind, code = host.SSLWantWriteError, host.SSL_ERROR_WANT_WRITE
    error: Exception = kind(code, f"The operation did not complete ({direction})")
    return error


def refusal(code: int, message: str) -> Exception:
    reason = "CERTIFICATE_VERIFY_FAILED"
    error: Exception = host.SSLCertVerificationError(
        host.SSL_ERROR_SSL, f"[SSL: {reason}] certificate verify failed: {message}"
    )
    vars(error).update(library="SSL", reason=reason, verify_code=code, verify_message=message)
    return error


def matches(name: str, pattern: str) -> bool:
    name, pattern = name.lower().removesuffix("."), pattern.lower()
    return pattern in (name, "*." + name.partition(".")[2])


def shared(name: str) -> property:
    """An attribute of the TLS in memory."""
    return property(
        lambda self: getattr(self._tls, name), lambda self, value: setattr(self._tls, name, value)
    )


class MemoryTLS:
    """What `ssl.SSLObject` has for `_sslobj`: the host's, with a more careful handshake."""

    context, session, owner = shared("context"), shared("session"), shared("owner")

    def __init__(
        self, context: Any, incoming: Any, outgoing: Any, owner: object = None, **options: Any
    ) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._awaits_hello = bool(options.get("server_side")) and context.sni_callback is not None
        if self._awaits_hello:
            # Only the callback needs it, and the host's reference would keep a socket open.
            options["owner"] = owner
        self._tls = native_wrap(context, incoming, outgoing, **options)
        self._is_verified = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._tls, name)

    def _has_record(self) -> bool:
        data = self._incoming.read()
        self._incoming.write(data)
        return len(data) >= HEADER_BYTES and (
            data[0] not in RECORD_KINDS or len(data) >= HEADER_BYTES + int.from_bytes(data[3:5])
        )

    def _advance(self) -> None:
        """Takes the handshake as far as the records that have come allow."""
        if self._is_verified:
            return
        # The host looks for the server's name only in what it reads first.
        if self._awaits_hello and not self._has_record():
            raise cut_short() if self._incoming.eof else would_block("read")
        self._awaits_hello = False
        try:
            self._tls.do_handshake()
        except host.SSLWantReadError:
            if self._incoming.eof:
                raise cut_short() from None
            raise
        except host.SSLCertVerificationError as error:
            if not error.verify_message.endswith("not valid for"):
                raise
            message = f"{error.verify_message} {self.server_hostname!r}."
            raise refusal(error.verify_code, message) from None
        if not self.server_side and self.context.verify_mode != host.CERT_NONE:
            self._verify(self._tls.getpeercert())
        self._is_verified = True

    do_handshake = _advance

    def _verify(self, certificate: dict[str, Any]) -> None:
        """The host lets a certificate that is itself trusted have any dates, and any common name
        stand for its alternative names."""
        from ssl import cert_time_to_seconds

        if time.time() < cert_time_to_seconds(certificate["notBefore"]):
            raise refusal(NOT_YET_VALID, "certificate is not yet valid")
        if time.time() > cert_time_to_seconds(certificate["notAfter"]):
            raise refusal(EXPIRED, "certificate has expired")
        name = self.server_hostname
        if not self.context.check_hostname or ":" in name or name.replace(".", "").isdigit():
            return
        patterns = [it for kind, it in certificate.get("subjectAltName", ()) if kind == "DNS"]
        may_use_subject = not patterns and not self.context._host_flags & NEVER_CHECK_SUBJECT
        if not may_use_subject and not any(matches(name, pattern) for pattern in patterns):
            message = f"Hostname mismatch, certificate is not valid for {name!r}."
            raise refusal(NAME_MISMATCH, message)

    def read(self, size: int, buffer: Any = None, /) -> Any:
        if buffer is None and size == 0:
            return b""
        self.do_handshake()
        if buffer is None:
            return self._tls.read(size)
        return self._tls.read(size if size > 0 else memoryview(buffer).nbytes, buffer)

    def write(self, data: Any, /) -> int:
        self.do_handshake()
        with memoryview(data).cast("B") as view:
            for start in range(0, len(view), WRITE_BYTES):
                self._tls.write(view[start : start + WRITE_BYTES])
            return len(view)

    def cipher(self) -> tuple[str, str, int] | None:
        if (cipher := self._tls.cipher()) is None:
            return None
        name, version, bits = cipher
        if "_WITH_" in name:
            # OpenSSL has names of its own for the suites of TLS 1.2.
            name = name.removeprefix("TLS_").replace("_WITH", "").replace("AES_", "AES")
            name = name.replace("_", "-").replace("POLY1305-SHA256", "POLY1305")
        return name, version, bits


class SocketTLS(MemoryTLS):
    """What `ssl.SSLSocket` has for `_sslobj`."""

    def __init__(self, context: Any, sock: Any, **options: Any) -> None:
        super().__init__(context, host.MemoryBIO(), host.MemoryBIO(), **options)
        # The socket owns this object, and closes as soon as the program lets go of it.
        self._socket: Callable[[], Any] = ref(sock)
        self._state_lock, self._read_lock, self._write_lock = (_thread.RLock() for _ in range(3))
        self._header = b""
        # The bytes that have yet to come of the record that is being received.
        self._missing = 0
        self._unsent = memoryview(b"")
        # The bytes that a write has encrypted but could not send. The program must offer them again.
        self._accepted = 0
        self._is_established = False

    def _receive(self, kind: str, deadline: float | None) -> None:
        """Takes no more than one record, so that what follows is left for `select` or `unwrap`."""
        sock = self._socket()
        try:
            data = socket.recv(sock, self._missing or HEADER_BYTES - len(self._header))
        except BlockingIOError:
            raise would_block("read") from None
        except TimeoutError as error:
            if error.errno:
                raise
            raise TimeoutError(f"The {kind} operation timed out") from None
        if not data:
            raise cut_short()
        if self._missing:
            self._missing -= len(data)
        else:
            self._header += data
            if len(self._header) == HEADER_BYTES:
                is_record = self._header[0] in RECORD_KINDS
                self._missing = int.from_bytes(self._header[3:]) if is_record else 0
                self._header = b""
        self._incoming.write(data)
        if deadline is not None and time.monotonic() > deadline:
            raise TimeoutError(f"The {kind} operation timed out")

    def _send(self, kind: str) -> None:
        with self._write_lock:
            while self._unsent or self._outgoing.pending:
                self._unsent = self._unsent or memoryview(self._outgoing.read())
                try:
                    self._unsent = self._unsent[socket.send(self._socket(), self._unsent) :]
                except BlockingIOError:
                    raise would_block("write") from None
                except TimeoutError as error:
                    if error.errno:
                        raise
                    raise TimeoutError(f"The {kind} operation timed out") from None

    def _attempt(self, operation: Callable[..., Any], *arguments: object) -> Any:
        """The operation's result, or `NotImplemented` if it needs more records."""
        try:
            with self._state_lock:
                result = operation(*arguments)
        except host.SSLWantReadError:
            result = NotImplemented
        return result

    def _drive(self, kind: str, operation: Callable[..., Any], *arguments: object) -> Any:
        """Tries an operation until it has the records that it needs. A read sends nothing."""
        limit = socket.gettimeout(self._socket())
        deadline = time.monotonic() + limit if limit else None
        with self._read_lock:
            while self._missing or self._header:
                self._receive(kind, deadline)
            while (result := self._attempt(operation, *arguments)) is NotImplemented:
                if kind != "read":
                    self._send(kind)
                if not self._incoming.pending:
                    self._receive(kind, deadline)
                    while self._missing or self._header:
                        self._receive(kind, deadline)
        return result

    def do_handshake(self) -> None:
        if self._is_established:
            return
        try:
            self._drive("handshake", self._advance)
        except host.SSLWantReadError, host.SSLWantWriteError:
            raise
        except host.SSLError:
            self._send_alert()
            raise
        self._send("handshake")
        self._is_established = True

    def _send_alert(self) -> None:
        """Tells the peer why the handshake has failed, if it is still there."""
        for step in self._tls.shutdown, lambda: self._send("handshake"):
            try:
                step()
            except OSError, ValueError:
                pass

    def read(self, size: int, buffer: Any = None, /) -> Any:
        if buffer is not None or size != 0:
            self.do_handshake()
        return self._drive("read", super().read, size, buffer)

    def write(self, data: Any, /) -> int:
        self.do_handshake()
        with self._write_lock, memoryview(data).cast("B") as view:
            if self._accepted > len(view):
                raise host.SSLError(host.SSL_ERROR_SSL, "[SSL: BAD_LENGTH] bad length")
            while True:
                self._send("write")
                if self._accepted == len(view):
                    self._accepted = 0
                    return len(view)
                with self._state_lock:
                    self._accepted += self._tls.write(view[self._accepted :][:WRITE_BYTES])

    def shutdown(self) -> Any:
        self._drive("shutdown", self._tls.shutdown)
        self._send("write")
        return self._socket()


def wrap_memory(
    original: object, context: Any, incoming: Any, outgoing: Any, **options: Any
) -> MemoryTLS:
    return MemoryTLS(context, incoming, outgoing, **options)


def wrap_socket(
    original: object,
    context: Any,
    sock: Any,
    server_side: bool,
    server_hostname: str | None = None,
    *,
    owner: object = None,
    session: object = None,
) -> SocketTLS:
    return SocketTLS(
        context,
        sock,
        server_side=bool(server_side),
        server_hostname=server_hostname,
        owner=owner,
        session=session,
    )


def with_paths(*names: str) -> Any:
    """Makes a method take path objects for its first parameters, which have these names."""

    def method(original: Any, context: Any, /, *given: Any, **named: Any) -> Any:
        def plain(path: Any) -> Any:
            return path if path is None else posix.fspath(path)

        paths = [plain(path) for path in given[: len(names)]]
        named |= {name: plain(named[name]) for name in names if name in named}
        return original(context, *paths, *given[len(names) :], **named)

    return method


native_wrap = _retic.native_copy(host._SSLContext._wrap_bio)
# With this and `_host_flags`, `ssl` lets a context set `hostname_checks_common_name`.
host.HOSTFLAG_NEVER_CHECK_SUBJECT = NEVER_CHECK_SUBJECT
_retic.intercept(host._SSLContext._wrap_bio, wrap_memory)
_retic.intercept(host._SSLContext._wrap_socket, wrap_socket)
_retic.intercept(host._SSLContext.load_cert_chain, with_paths("certfile", "keyfile"))
_retic.intercept(host._SSLContext.load_verify_locations, with_paths("cafile", "capath"))
_retic.intercept(host._SSLContext.load_dh_params, with_paths("path"))
