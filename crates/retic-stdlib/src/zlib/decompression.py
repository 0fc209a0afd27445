"""Compression in the formats of zlib and gzip."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    # The native part defines these.
    class error(Exception): ...

    def _new_inflater(header: str, bits: int, dictionary: bytes) -> Any: ...


_UNLIMITED = 2**63 - 1


def _size(number: object) -> int:
    size: int = range(number).stop  # type: ignore[call-overload]
    if not -_UNLIMITED <= size <= _UNLIMITED:
        raise OverflowError("Python int too large to convert to C ssize_t")
    return size


class _Stream:
    def __init__(self, wbits: int, zdict: Any) -> None:
        kind, bits = divmod(abs(_size(wbits)), 16)
        if kind > (2 if wbits >= 0 else 0) or 0 < bits < 8:
            raise ValueError("Invalid initialization option")
        # It is None if the first byte must tell.
        self._header = "" if wbits < 0 else ("zlib", "gzip", None)[kind]
        self._options = bits or 15, bytes(memoryview(zdict))
        self._inflater: Any = None
        self.eof = False
        self.unused_data = b""

    def _inflate(self, data: Any, limit: int) -> tuple[bytes, bytes]:
        """The output, and the input that has yet to be used."""
        if type(data) is not bytes:
            data = bytes(memoryview(data))
        if self._inflater is None:
            if not data:
                return b"", b""
            header = self._header
            if header is None:
                header = "gzip" if data[0] == 0x1F else "zlib"
            self._inflater = _new_inflater(header, *self._options)
        output, used = b"", 0
        if not self.eof:
            output, used, self.eof, problem = self._inflater.inflate(data, limit)
            if problem is not None:
                raise error(f"Error -3 while decompressing data: {problem}")
        if self.eof:
            self.unused_data += data[used:]
            return output, b""
        return output, data[used:]

    def __reduce__(self) -> Any:
        raise TypeError(f"cannot pickle 'zlib.{type(self).__name__}' object")


class Decompress(_Stream):
    """Leaves the input that it has not used to its caller."""

    unconsumed_tail = b""

    def decompress(self, data: Any, /, max_length: int = 0) -> bytes:
        if (limit := _size(max_length)) < 0:
            raise ValueError("max_length must be non-negative")
        output, self.unconsumed_tail = self._inflate(data, limit or _UNLIMITED)
        return output

    def flush(self, length: int = 16384, /) -> bytes:
        if _size(length) <= 0:
            raise ValueError("length must be greater than zero")
        return self.decompress(self.unconsumed_tail)


class _ZlibDecompressor(_Stream):
    """Keeps the input that it has not used."""

    def __init__(self, wbits: int = 15, zdict: Any = b"") -> None:
        super().__init__(wbits, zdict)
        self._rest = b""
        self.needs_input = True

    def decompress(self, data: Any, max_length: int = -1) -> bytes:
        if self.eof:
            raise EOFError("End of stream already reached")
        limit = _UNLIMITED if _size(max_length) < 0 else _size(max_length)
        output, self._rest = self._inflate(self._rest + memoryview(data), limit)
        self.needs_input = not (self.eof or self._rest or len(output) == limit)
        return output


def decompressobj(wbits: int = 15, zdict: Any = b"") -> Decompress:
    """Makes an object that decompresses a stream piece by piece."""
    return Decompress(wbits, zdict)


def decompress(data: Any, /, wbits: int = 15, bufsize: int = 16384) -> bytes:
    """Decompresses a whole stream."""
    if _size(bufsize) < 0:
        raise ValueError("bufsize must be non-negative")
    try:
        stream = Decompress(wbits, b"")
    except ValueError:
        raise error("Error -2 while preparing to decompress data: inconsistent stream state") from None
    output = stream.decompress(data)
    if not stream.eof:
        raise error("Error -5 while decompressing data: incomplete or truncated stream")
    return output
