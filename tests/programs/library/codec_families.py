"""The codecs that have a state, code units of several bytes, a table of bytes, or escapes."""

import codecs
import io
import warnings


def outcome(action):
    try:
        return ascii(action())
    except (UnicodeError, TypeError, IndexError) as error:
        return f"{type(error).__name__}: {error}"


STATEFUL = "iso2022_jp iso2022_jp_1 iso2022_jp_2 iso2022_jp_ext iso2022_kr hz johab"
for name in f"{STATEFUL} utf-16 utf-16-be utf-32-le cp1252 unicode_escape raw_unicode_escape".split():
    data = "a中~ｱ한¥\n丂€\U0001f600".encode(name, "replace")
    text = data.decode(name)
    assert "".join(codecs.iterdecode((bytes([byte]) for byte in data), name)) == text
    assert b"".join(codecs.iterencode(text, name)) == data
    file = io.TextIOWrapper(io.BytesIO(data), name)
    assert file.read(2) + file.read() == text
    print(name, data.hex())

for data, name in [
    (b"\x1b$B\x7f\x7f", "iso2022_jp"),
    (b"~{V", "hz"),
    (b"a\x00\x00\xdc", "utf-16"),
    (b"\x00\xd8a", "utf-16-le"),
    (b"\x00\x11\x00\x00", "utf-32-be"),
    (b"a\x81", "cp1252"),
    (rb"\N{DIGIT ONE}\N{NO SUCH NAME}", "unicode_escape"),
    (rb"\101\x4", "unicode_escape"),
    (rb"\\u12\u12", "raw_unicode_escape"),
]:
    print(outcome(lambda: data.decode(name)), outcome(lambda: data.decode(name, "replace")))
print(outcome(lambda: "aΩΩb".encode("cp1252")), "aΩ".encode("cp1252", "xmlcharrefreplace"))
print(outcome(lambda: "\ud800".encode("utf-16")), "\ud800".encode("utf-16-be", "surrogatepass"))
print(codecs.charmap_decode(b"\0\1", "strict", {0: "ab", 1: 0x263A}), codecs.escape_decode(rb"\x41\n"))

for answer in [(b"ab", 1), (b"a", 1), ("é", 1), ("a", 5), "a"]:
    codecs.register_error("answer", lambda error: answer)
    print(outcome(lambda: "\ud800".encode("utf-16-le", "answer")))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(rb"\d\q".decode("unicode_escape"), [warning.category.__name__ for warning in caught])

#> iso2022_jp 611b244243661b28427e3f3f1b284a5c1b28420a3f3f3f
#> iso2022_jp_1 611b244243661b28427e3f3f1b284a5c1b28420a1b24284430211b28423f3f
#> iso2022_jp_2 611b244243661b28427e3f1b24284347511b284a5c1b28420a1b24284430211b24284322661b28423f
#> iso2022_jp_ext 611b244243661b28427e1b2849311b28423f1b284a5c1b28420a1b24284430211b28423f3f
#> iso2022_kr 611b2429430e71690f7e3f0e47510f3f0a3f0e22660f3f
#> hz 617e7b56507e7d7e7e3f3f3f0a3f3f3f
#> johab 61f3e97e3fd0653f0a3fd9e63f
#> utf-16 fffe61002d4e7e0071ff5cd5a5000a00024eac203dd800de
#> utf-16-be 00614e2d007eff71d55c00a5000a4e0220acd83dde00
#> utf-32-le 610000002d4e00007e00000071ff00005cd50000a50000000a000000024e0000ac20000000f60100
#> cp1252 613f7e3f3fa50a3f803f
#> unicode_escape 615c75346532647e5c75666637315c75643535635c7861355c6e5c75346530325c75323061635c553030303166363030
#> raw_unicode_escape 615c75346532647e5c75666637315c7564353563a50a5c75346530325c75323061635c553030303166363030
#> UnicodeDecodeError: 'iso2022_jp' codec can't decode bytes in position 3-4: illegal multibyte sequence '\ufffd'
#> UnicodeDecodeError: 'hz' codec can't decode byte 0x56 in position 2: incomplete multibyte sequence '\ufffd'
#> UnicodeDecodeError: 'utf-16-le' codec can't decode bytes in position 2-3: illegal encoding 'a\ufffd'
#> UnicodeDecodeError: 'utf-16-le' codec can't decode bytes in position 0-2: unexpected end of data '\ufffd'
#> UnicodeDecodeError: 'utf-32-be' codec can't decode bytes in position 0-3: code point not in range(0x110000) '\ufffd'
#> UnicodeDecodeError: 'charmap' codec can't decode byte 0x81 in position 1: character maps to <undefined> 'a\ufffd'
#> UnicodeDecodeError: 'unicodeescape' codec can't decode bytes in position 13-28: unknown Unicode character name '1\ufffd'
#> UnicodeDecodeError: 'unicodeescape' codec can't decode bytes in position 4-6: truncated \xXX escape 'A\ufffd'
#> UnicodeDecodeError: 'rawunicodeescape' codec can't decode bytes in position 5-8: truncated \uXXXX escape '\\\\u12\ufffd'
#> UnicodeEncodeError: 'charmap' codec can't encode characters in position 1-2: character maps to <undefined> b'a&#937;'
#> UnicodeEncodeError: 'utf-16' codec can't encode character '\ud800' in position 0: surrogates not allowed b'\xd8\x00'
#> ('ab☺', 2) (b'A\n', 6)
#> b'ab'
#> UnicodeEncodeError: 'utf-16-le' codec can't encode character '\ud800' in position 0: surrogates not allowed
#> UnicodeEncodeError: 'utf-16-le' codec can't encode character '\ud800' in position 0: surrogates not allowed
#> IndexError: position 5 from error handler out of bounds
#> TypeError: encoding error handler must return (str/bytes, int) tuple
#> \d\q ['DeprecationWarning']
