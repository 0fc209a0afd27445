"""What the East Asian modules of `encodings` are built on, with Python's handling of errors."""

import codecs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # The native part of the module defines these.
    def _supports(name: str) -> bool: ...
    def _encode(name: str, text: str, recover: Callable[[int], tuple[bytes, int]]) -> bytes: ...
    def _decode(
        name: str, data: bytes, is_final: bool, recover: Callable[[int, bool], tuple[str, int]]
    ) -> tuple[str, int]: ...


ILLEGAL = "illegal multibyte sequence"
INCOMPLETE = "incomplete multibyte sequence"


def _handle(
    error: UnicodeEncodeError | UnicodeDecodeError, errors: str | None, kinds: tuple[type, ...]
) -> tuple[Any, int]:
    """What an error handler puts in place of the fault, and the position at which it goes on."""
    match codecs.lookup_error(errors or "strict")(error):
        case tuple((replacement, int(position))) if isinstance(replacement, kinds):
            if not -len(error.object) <= position <= len(error.object):
                raise IndexError(f"position {position} from error handler out of bounds")
            return replacement, position if position >= 0 else position + len(error.object)
    action = "encoding" if bytes in kinds else "decoding"
    raise TypeError(f"{action} error handler must return (str, int) tuple")


class MultibyteCodec:
    def __init__(self, name: str) -> None:
        self.name = name

    def encode(self, input: object, errors: str | None = None) -> tuple[bytes, int]:
        text = input if isinstance(input, str) else str(input)

        def recover(start: int) -> tuple[bytes, int]:
            error = UnicodeEncodeError(self.name, text, start, start + 1, ILLEGAL)
            replacement, position = _handle(error, errors, (str, bytes))
            if isinstance(replacement, str):
                replacement = self.encode(replacement)[0]
            return replacement, position

        return _encode(self.name, text, recover), len(text)

    def decode(self, input: Any, errors: str | None = None, final: bool = True) -> tuple[str, int]:
        data = input if type(input) is bytes else memoryview(input).tobytes()

        def recover(start: int, is_incomplete: bool) -> tuple[str, int]:
            end, reason = (len(data), INCOMPLETE) if is_incomplete else (start + 1, ILLEGAL)
            return _handle(UnicodeDecodeError(self.name, data, start, end, reason), errors, (str,))

        return _decode(self.name, data, bool(final), recover)


def getcodec(name: str) -> MultibyteCodec:
    if not _supports(name):
        raise LookupError(f"unknown encoding: {name}")
    return MultibyteCodec(name)


class MultibyteIncrementalEncoder:
    codec: MultibyteCodec
    errors: str

    def encode(self, input: object, final: bool = False) -> bytes:
        return self.codec.encode(input, self.errors)[0]


class MultibyteIncrementalDecoder:
    codec: MultibyteCodec
    errors: str
    #: The start of a character.
    _pending = b""

    def decode(self, input: Any, final: bool = False) -> str:
        data = self._pending + input
        text, used = self.codec.decode(data, self.errors, final)
        self._pending = data[used:]
        return text

    def reset(self) -> None:
        self._pending = b""

    def getstate(self) -> tuple[bytes, int]:
        return self._pending, 0

    def setstate(self, state: tuple[bytes, int]) -> None:
        self._pending = state[0]


class MultibyteStreamReader:
    codec: MultibyteCodec

    def __init__(self, stream: Any, errors: str = "strict") -> None:
        super().__init__(stream, errors)  # type: ignore[call-arg]
        # The method that a subclass inherits first takes every piece of the stream for the last.
        self.decode = lambda data, errors: self.codec.decode(data, errors, final=False)


class MultibyteStreamWriter:
    """`codecs.StreamWriter` does all that a codec without state needs."""
