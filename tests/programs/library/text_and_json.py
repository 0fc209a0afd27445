import io
import json
import zlib

VALUES = [0, -7, 1234567, -123456, 2**70, 1.5, -0.0, 0.1 + 0.2, 1e16, 1e-5, 1801439850948200.25]
VALUES += [-1234.5, True, None, "", "it's", "ab", "é", [1, "a", (2.5,)], (), [[[[[[1]]]]]], {1: 2}]
SPECIFICATIONS = ["", "7", "<6", "*^9", "0>4", "08", ",", "12,", "x", "04X", "b", ",.2f", "09.1f", "s", "d"]
TEXTS = ["", "a", "-12", "hello wORLD 3rd", "a,b,,c", "x\ny\n\n", "x\r\ny", "a" * 16, "b" * 41, " p  q\x1cr "]
TABLE = str.maketrans({"a": "xyz", "l": None, "o": 48, "c": "é"})


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (TypeError, ValueError, LookupError, OverflowError):
        return "error"


def formats(value):
    yield f"{value} {value!r} {value!s}", str(value), repr(value), "%s|%6s" % (value, value)
    yield "{} {a}{}".format(value, 1, a=value), "{1}{0}{{}}".format(value, 2)
    yield attempt("{}{0}".format, value), attempt(lambda: "%x" % value)
    for specification in SPECIFICATIONS if type(value) in (int, float) and abs(value) < 1e15 else ["", "*^9"]:
        yield attempt(lambda: f"{value:{specification}}")


def methods(text):
    yield text.title(), text.capitalize(), text.zfill(6), text.center(8, "*"), text.center(7), text.rjust(4)
    yield text.translate(TABLE), text.removeprefix("a"), text.removesuffix("c"), text.rsplit(",", 2)
    yield text.splitlines(), text.split(), "-".join(text), "".join(reversed(text)), text + text
    yield text.encode().decode("ascii"), text.isdecimal(), {text[:9] + text[9:]: 1}[text]
    yield attempt(lambda: len(text).to_bytes(2, "big")), attempt(lambda: (len(text) * 9).to_bytes(1, "little"))


digests = set()
for turn in range(40):
    results = [list(formats(value)) for value in VALUES] + [list(methods(text)) for text in TEXTS]
    file = io.StringIO()
    for value in VALUES:
        print(value, 1, sep="|", end=";", file=file)
    digests.add(zlib.crc32(ascii((results, file.getvalue())).encode()))
print(digests)

for source in [
    ' {"a": [1, -0, 2.5e3, -1E-2, true, null], "b": {}, "a": [[], "x"]} ',
    r'["é", "\u00e9\n\"\/", "\ud83d\ude00", "\ud83d\u0041"]',
    "[123456789012345678901234567890, NaN]",
    "[1,]", '{"a" 1}', '"\t"', "[1] 2", "", "-", r'"\x"', "[" * 150 + "]" * 150,
]:  # fmt: skip
    print(ascii(attempt(json.loads, source))[:110])
print(json.loads('{"a": 1.5}', parse_float=str), json.JSONDecoder().raw_decode('["é"] rest'))
#> {720309461}
#> {'a': [[], 'x'], 'b': {}}
#> ['\xe9', '\xe9\n"/', '\U0001f600', '\ud83dA']
#> [123456789012345678901234567890, nan]
#> 'error'
#> 'error'
#> 'error'
#> 'error'
#> 'error'
#> 'error'
#> 'error'
#> [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[
#> {'a': '1.5'} (['é'], 5)
