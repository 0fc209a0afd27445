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

    # This is in `derived.py`.
    def _derived_codec(name: str) -> MultibyteCodec | None: ...

    #: A text, or none for a fault; the number of its bytes; and the state after them.
    type Step = tuple[str | None, int, int]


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
    """A codec that is a table. Others have a state, which is an int that starts as 0."""

    def __init__(self, name: str) -> None:
        self.name = name

    def replace_character(self, text: str, at: int, errors: str | None) -> tuple[str | bytes, int]:
        error = UnicodeEncodeError(self.name, text, at, at + 1, ILLEGAL)
        return _handle(error, errors, (str, bytes))

    def replace_bytes(
        self, data: bytes, at: int, length: int | None, errors: str | None
    ) -> tuple[str, int]:
        """There is no length if the data ends too soon."""
        end, reason = (len(data), INCOMPLETE) if length is None else (at + length, ILLEGAL)
        return _handle(UnicodeDecodeError(self.name, data, at, end, reason), errors, (str,))

    def ending(self, state: int) -> bytes:
        """What leads from a state back to the first."""
        return b""

    def encode_from(self, state: int, text: str, errors: str | None) -> tuple[bytes, int]:
        def recover(at: int) -> tuple[bytes, int]:
            replacement, position = self.replace_character(text, at, errors)
            if isinstance(replacement, str):
                replacement = self.encode(replacement)[0]
            return replacement, position

        return _encode(self.name, text, recover), state

    def decode_from(self, state: int, data: bytes, errors: str | None, final: bool) -> Step:
        def recover(at: int, is_incomplete: bool) -> tuple[str, int]:
            return self.replace_bytes(data, at, None if is_incomplete else 1, errors)

        return *_decode(self.name, data, final, recover), state

    def encode(self, input: object, errors: str | None = None) -> tuple[bytes, int]:
        text = input if isinstance(input, str) else str(input)
        data, state = self.encode_from(0, text, errors)
        return data + self.ending(state), len(text)

    def decode(self, input: Any, errors: str | None = None) -> tuple[str | None, int]:
        data = input if type(input) is bytes else memoryview(input).tobytes()
        return self.decode_from(0, data, errors, True)[:2]


def getcodec(name: str) -> MultibyteCodec:
    codec = MultibyteCodec(name) if _supports(name) else _derived_codec(name)
    if codec is None:
        raise LookupError(f"unknown encoding: {name}")
    return codec


class _Coder:
    codec: MultibyteCodec
    errors: str
    _state = 0

    def __delattr__(self, name: str) -> None:
        if name == "errors":
            raise AttributeError("cannot delete attribute")
        super().__delattr__(name)


class MultibyteIncrementalEncoder(_Coder):
    def encode(self, input: object, final: bool = False) -> bytes:
        text = input if isinstance(input, str) else str(input)
        data, self._state = self.codec.encode_from(self._state, text, self.errors)
        if final:
            data += self.codec.ending(self._state)
            self._state = 0
        return data

    def reset(self) -> None:
        self._state = 0

    def getstate(self) -> int:
        return self._state

    def setstate(self, state: int) -> None:
        self._state = state


class MultibyteIncrementalDecoder(_Coder):
    #: The start of a character.
    _pending = b""

    def decode(self, input: Any, final: bool = False) -> str | None:
        data = self._pending + input
        text, used, self._state = self.codec.decode_from(
            self._state, data, self.errors, bool(final)
        )
        self._pending = data[used:]
        return text

    def reset(self) -> None:
        self._pending, self._state = b"", 0

    def getstate(self) -> tuple[bytes, int]:
        return self._pending, self._state

    def setstate(self, state: tuple[bytes, int]) -> None:
        self._pending, self._state = state


class MultibyteStreamReader(_Coder):
    def __init__(self, stream: Any, errors: str = "strict") -> None:
        super().__init__(stream, errors)  # type: ignore[call-arg]
        # The method that a subclass inherits first takes every piece of the stream for the whole.
        self.decode = self._decode_piece

    def read(self, size: int | None = -1, *more: Any, **named: Any) -> Any:
        return super().read(-1 if size is None else size, *more, **named)  # type: ignore[misc]

    def _decode_piece(self, data: bytes, errors: str) -> tuple[str | None, int]:
        text, used, self._state = self.codec.decode_from(self._state, data, errors, False)
        return text, used

    def reset(self) -> None:
        super().reset()  # type: ignore[misc]
        self._state = 0


class MultibyteStreamWriter(_Coder):
    stream: Any

    def write(self, text: str) -> None:
        data, self._state = self.codec.encode_from(self._state, text, self.errors)
        self.stream.write(data)

    def reset(self) -> None:
        if ending := self.codec.ending(self._state):
            self.stream.write(ending)
        self._state = 0
