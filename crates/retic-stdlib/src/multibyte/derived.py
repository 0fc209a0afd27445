"""The codecs that lay out the tables of others anew: ISO 2022, HZ and Johab."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    # It has run in the same module.
    from classes import MultibyteCodec, Step  # noqa: TC004

    # The native part of the module defines these.
    def _code(name: str, character: str) -> bytes | None: ...
    def _character(name: str, code: bytes) -> str | None: ...


ESCAPE, SHIFT_OUT, SHIFT_IN = b"\x1b\x0e\x0f"


class _Charset:
    """Codes of seven bits, which another codec has with the eighth bits set, after a prefix."""

    def __init__(self, designation: bytes, codec: str, prefix: bytes = b"", width: int = 2) -> None:
        self.designation, self.codec, self.prefix, self.width = designation, codec, prefix, width

    def code(self, character: str) -> bytes | None:
        code = _code(self.codec, character) or b""
        prefix, own = code[: -self.width], code[-self.width :]
        if prefix == self.prefix and len(own) == self.width and min(own) > 0xA0:
            return bytes(byte & 0x7F for byte in own)
        return None

    def character(self, code: bytes) -> str | None:
        if not 0x20 < min(code) <= max(code) < 0x7F:
            return None
        return _character(self.codec, self.prefix + bytes(byte | 0x80 for byte in code))


class _Latin(_Charset):
    """ASCII, with other characters for some of its codes."""

    def __init__(self, designation: bytes, changes: dict[bytes, str]) -> None:
        super().__init__(designation, "", width=1)
        self.changes = changes

    def code(self, character: str) -> bytes | None:
        return next((code for code, own in self.changes.items() if own == character), None)

    def character(self, code: bytes) -> str:
        return self.changes.get(code) or code.decode()


ASCII = _Latin(b"(B", {})
ROMAN = _Latin(b"(J", {b"\\": "\N{YEN SIGN}", b"~": "\N{OVERLINE}"})
KANA = _Charset(b"(I", "euc_jp", b"\x8e", width=1)
KANJI = _Charset(b"$B", "euc_jp")
MORE_KANJI = _Charset(b"$(D", "euc_jp", b"\x8f")
HANGUL = _Charset(b"$(C", "cp949")
HANZI = _Charset(b"$(A", "gb2312")
#: Designations that are read as others.
SYNONYMS = {b"$@": b"$B", b"$(@": b"$B", b"$(B": b"$B", b"$A": b"$(A", b"$C": b"$(C", b"$D": b"$(D"}
#: The upper halves from which `iso2022_jp_2` reads single characters, by their designations.
UPPER_HALVES = {b".B": "ascii", b".A": "latin_1", b".F": "iso8859_7"}


class _Stepwise(MultibyteCodec):
    """A codec that takes one character at a time."""

    def write(self, character: str, state: int) -> tuple[bytes, int] | None:
        """Its bytes and the state after them, if it has any."""
        raise NotImplementedError

    def read(self, data: bytes, at: int, state: int) -> Step:
        raise NotImplementedError

    def encode_from(self, state: int, text: str, errors: str | None) -> tuple[bytes, int]:
        output, at = bytearray(), 0
        while at < len(text):
            if written := self.write(text[at], state):
                (code, state), at = written, at + 1
            else:
                replacement, at = self.replace_character(text, at, errors)
                if isinstance(replacement, str):
                    replacement, state = self.encode_from(state, replacement, "strict")
                code = replacement
            output += code
        return bytes(output), state

    def decode_from(self, state: int, data: bytes, errors: str | None, final: bool) -> Step:
        pieces, at = [], 0
        while at < len(data):
            text, length, after = self.read(data, at, state)
            is_incomplete = at + length > len(data)
            if is_incomplete and not final:
                break
            if is_incomplete or text is None:
                text, at = self.replace_bytes(data, at, None if is_incomplete else length, errors)
            else:
                at, state = at + length, after
            pieces.append(text)
        return "".join(pieces), at, state


def _read_code(charset: _Charset, data: bytes, at: int, state: int) -> Step:
    if data[at] > 0x7F:
        return None, 1, state
    if data[at] < 0x20:
        return chr(data[at]), 1, state
    code = data[at : at + charset.width]
    return charset.character(code.ljust(charset.width)), charset.width, state


def _escape_length(data: bytes, at: int) -> int:
    """That of an escape sequence, which may be more than there is."""
    rest = data[at + 1 : at + 16]
    # The announcement of a later edition has a designation after it.
    skipped = 3 if rest.startswith(b"&@") else 0
    ends = (index for index, byte in enumerate(rest) if index >= skipped and 0x40 <= byte <= 0x5A)
    return next(ends, len(rest) if len(rest) < 15 else -1) + 2


def _read_foreign_escape(data: bytes, at: int, state: int) -> Step:
    """One that designates nothing, such as a terminal's, stays in the text."""
    sequence = data[at : at + _escape_length(data, at)]
    return sequence.decode("latin_1"), len(sequence), state


class _Japanese(_Stepwise):
    """The state is the index of the charset, and above its four bits that of the upper half."""

    def __init__(self, name: str, *charsets: _Charset) -> None:
        super().__init__(name)
        self.charsets = (ASCII, *charsets)

    def ending(self, state: int) -> bytes:
        return b"\x1b(B" if state else b""

    def write(self, character: str, state: int) -> tuple[bytes, int] | None:
        if character.isascii():
            return self.ending(state) + character.encode(), 0
        for index, charset in enumerate(self.charsets):
            if code := charset.code(character):
                return code if index == state else b"\x1b" + charset.designation + code, index
        return None

    def read(self, data: bytes, at: int, state: int) -> Step:
        if data[at] != ESCAPE:
            return _read_code(self.charsets[state & 15], data, at, state)
        halves = list(UPPER_HALVES) if HANZI in self.charsets else []
        if halves and data[at + 1 : at + 2] == b"N":
            upper, codec = state >> 4, UPPER_HALVES[halves[state >> 4]]
            code = bytes(byte ^ 0x80 if upper else byte for byte in data[at + 2 : at + 3])
            return code.decode(codec, "ignore") or None, 3, state
        if data[at + 1 : at + 2] not in b"()$.&":
            return _read_foreign_escape(data, at, state)
        length = _escape_length(data, at)
        designation = data[at + 1 : at + length].removeprefix(b"&@\x1b")
        if designation in halves:
            return "", length, state & 15 | halves.index(designation) << 4
        for index, charset in enumerate(self.charsets):
            if charset.designation == SYNONYMS.get(designation, designation):
                return "", length, state & ~15 | index
        return None, length, state


class _Korean(_Stepwise):
    SHIFTED, DESIGNATED = 1, 2

    def ending(self, state: int) -> bytes:
        return b"\x0f" if state & self.SHIFTED else b""

    def write(self, character: str, state: int) -> tuple[bytes, int] | None:
        if character.isascii():
            return self.ending(state) + character.encode(), state & self.DESIGNATED
        if code := HANGUL.code(character):
            designation = b"" if state & self.DESIGNATED else b"\x1b$)C"
            shift = b"" if state & self.SHIFTED else b"\x0e"
            return designation + shift + code, self.SHIFTED | self.DESIGNATED
        return None

    def read(self, data: bytes, at: int, state: int) -> Step:
        if data[at] == SHIFT_OUT:
            return "", 1, state | self.SHIFTED
        if data[at] in (SHIFT_IN, ord("\n")):
            return "" if data[at] == SHIFT_IN else "\n", 1, state & self.DESIGNATED
        if data[at] == ESCAPE:
            if data[at + 1 : at + 2] not in b"()$.&":
                return _read_foreign_escape(data, at, state)
            length = _escape_length(data, at)
            after = {b"$)C": state | self.DESIGNATED, b"(B": state}.get(data[at + 1 : at + length])
            return (None, length, state) if after is None else ("", length, after)
        is_hangul = state == self.SHIFTED | self.DESIGNATED
        return _read_code(HANGUL if is_hangul else ASCII, data, at, state)


class _HZ(_Stepwise):
    """The state is 1 between `~{` and `~}`."""

    #: By state and sequence: the text, and the state after it.
    TILDES = {(0, b"~~"): ("~", 0), (0, b"~{"): ("", 1), (0, b"~\n"): ("", 0), (1, b"~}"): ("", 0)}  # noqa: RUF012

    def ending(self, state: int) -> bytes:
        return b"~}" if state else b""

    def write(self, character: str, state: int) -> tuple[bytes, int] | None:
        if character.isascii():
            return self.ending(state) + character.replace("~", "~~").encode(), 0
        code = HANZI.code(character)
        return None if code is None else (code if state else b"~{" + code, 1)

    def read(self, data: bytes, at: int, state: int) -> Step:
        pair = data[at : at + 2]
        if pair[0] > 0x7F or not state and pair[0] != ord("~"):
            return _read_code(ASCII, data, at, state)
        text, after = self.TILDES.get((state, pair), (None, state))
        if state and text is None and len(pair) == 2:
            text = HANZI.character(pair)
        return text, 1 if text is None and len(pair) == 2 else 2, after


def _johab_letters() -> Iterator[tuple[int, str]]:
    """Each syllable and letter with its code, which has five bits for each of three places."""
    import unicodedata

    first = list(range(1, 21))
    middle = [number for number in range(2, 30) if number % 8 > 1]
    last = [number for number in range(1, 30) if number != 18]

    def code(initial: int, vowel: int, final: int) -> int:
        return 0x8000 | first[initial] << 10 | middle[vowel] << 5 | last[final]

    def letter(jamo: int) -> str:
        return unicodedata.lookup("HANGUL LETTER " + unicodedata.name(chr(jamo)).split()[2])

    for index in range(19 * 21 * 28):
        yield code(1 + index // 588, 1 + index // 28 % 21, index % 28), chr(0xAC00 + index)
    yield from ((code(1 + index, 0, 0), letter(0x1100 + index)) for index in range(19))
    yield from ((code(0, 1 + index, 0), letter(0x1161 + index)) for index in range(21))
    yield from ((code(0, 0, 1 + index), letter(0x11A8 + index)) for index in range(27))


def _johab_signs() -> Iterator[tuple[int, str]]:
    """The other characters of KS X 1001, with two of its rows for each first byte."""
    seconds = [*range(0x31, 0x7F), *range(0x91, 0xFF)]
    for start, rows in ((0xD9, range(0x21, 0x2D)), (0xE0, range(0x4A, 0x7E))):
        for index in range(len(rows) * 94):
            character = HANGUL.character(bytes([rows[index // 94], 0x21 + index % 94]))
            if character and not "\u3131" <= character <= "\u3163":
                yield (start + index // 188) << 8 | seconds[index % 188], character


class _Johab(_Stepwise):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        pairs = [*_johab_letters(), *_johab_signs(), (0x8441, "\N{IDEOGRAPHIC SPACE}")]
        self.characters = {code.to_bytes(2): character for code, character in pairs}
        self.codes = {character: code.to_bytes(2) for code, character in reversed(pairs)}

    def write(self, character: str, state: int) -> tuple[bytes, int] | None:
        code = character.encode() if character.isascii() else self.codes.get(character)
        return None if code is None else (code, state)

    def read(self, data: bytes, at: int, state: int) -> Step:
        if data[at] < 0x80:
            return chr(data[at]), 1, state
        text = self.characters.get(data[at : at + 2])
        return text, 1 if text is None and at + 1 < len(data) else 2, state


def _derived_codec(name: str) -> MultibyteCodec | None:
    japanese = {
        "iso2022_jp": (KANJI, ROMAN),
        "iso2022_jp_1": (KANJI, MORE_KANJI, ROMAN),
        "iso2022_jp_2": (KANJI, MORE_KANJI, HANGUL, HANZI, ROMAN),
        "iso2022_jp_ext": (KANJI, MORE_KANJI, ROMAN, KANA),
    }
    if name in japanese:
        return _Japanese(name, *japanese[name])
    other = {"iso2022_kr": _Korean, "hz": _HZ, "johab": _Johab}.get(name)
    return None if other is None else other(name)
