"""Generated specifications and templates, with their results and errors. The checksums are CPython's.

`format_grid.py COUNT` prints that many cases of each kind in full, to compare with CPython's.
"""
# flags: --jit-threshold=100

import _string
import math
import operator
import random
import sys
import zlib


class Int(int): pass
class Float(float): pass
class Str(str): pass


class Convertible:
    def __index__(self): return 65
    def __float__(self): return 2.5
    def __repr__(self): return "<é>"
    def __format__(self, specification): return f"[{specification}]"


pick = random.Random(1).choice
FLOATS = [0.0, -0.0, 1.0, -1.5, 0.5, 2.5, 2.675, 1e-5, -1e-4, -0.004, 999999.5, 1234567.891, 1e15, 1e16, 1e22, 1e100, 5e-324]
FLOATS += [1801439850948200.25, 0.1 + 0.2, 1.7976931348623157e308, math.inf, -math.inf, math.nan, Float(12.5)]
INTS = [0, 7, -42, 255, 1000, 0xD800, 0x110000, -1234567, 2**63, -(2**63), 10**30, 10**400, True, False, Int(-99)]
OTHERS = ["", "Bo", "Alexandria", "é😀x", "\ud800", Str("sub"), 0j, -1j, 1.5 - 2j, complex(-0.0, 1e20), complex(math.nan, -math.inf), 1234.5 + 1e-7j]
VALUES = FLOATS + INTS + OTHERS


def maybe(choices, blanks):
    return pick([*choices, *[""] * blanks])


def specification(value):
    kinds = "s" if isinstance(value, str) else "bcdoxXn" * 2 + "eF%" if isinstance(value, int) else "eEfFgGn%"
    is_rare = isinstance(value, str)
    return "".join([
        maybe(["<", ">", "^", "=", "*<", "é^", "0>", "0=", "<=", "😀>"], 10),
        maybe("+- ", 40 if is_rare else 5), maybe("z", 12), maybe("#", 20 if is_rare else 4), maybe("0", 3),
        maybe(["1", "6", "8", "13", "30"], 3), maybe([",", "_"] * 8 + [",_", ",,"], 200 if is_rare else 40),
        maybe([".0", ".1", ".2", ".5", ".17", ".30"] * 4 + ["."], 150 if isinstance(value, int) else 20),
        maybe([*kinds * (40 // len(kinds)), "q", "é", "dd"], 15),
    ])


def formatted():
    value = pick(VALUES)
    text = specification(value)
    results = [lambda: format(value, text), lambda: f"{value:{text}}", lambda: value.__format__(text), lambda: f"{{:{text}}}".format(value)]
    return (value, text), results


def filled():
    parts = ["{}", "{0}", "{1!r}", "{k}", "{k.real:>{0}}", "{2[0]}", "{2[a]:é^5}", "{{", "}}", "é", "{!a:{}}", "{3:x{k}}"] * 2
    text = "".join(pick(parts + list("{}{}[]!:.0k")) for _ in range(pick([1, 2, 3, 5])))
    values = 4, "é", {0: 1.5, "a": "b"}, Convertible()
    return text, [lambda: text.format(*values, k=3), lambda: operator.call(str.format, text, *values, k=3)]


def mapped():
    text, _ = filled()
    return text, [lambda: text.format_map({"k": 3})]


def parsed():
    text, _ = filled()
    return text, [lambda: list(_string.formatter_parser(text))]


def interpolated():
    value = pick(VALUES + [None, (1, "a"), [1.5], {"k": 2}, Convertible()])
    text = "é%" + maybe(["(k)", "(k"], 30) + maybe("-+ #0", 3) + maybe("-+ #0", 5) + maybe(["1", "9", "24", "*"], 4)
    # Python 3.14 has other messages for `%c`.
    is_character = isinstance(value, int) or value == "\ud800"
    text += maybe([".", ".0", ".3", ".20", ".*"], 6) + maybe("l", 20) + maybe("sradiuoxXeEfFgG" * 2 + "%yé" + "c" * 4 * is_character, 1) + maybe(["%%", "|"], 2)
    operand = (*[pick([-7, 2, 12]) for _ in range(text.count("*"))], value) if "*" in text else value
    return (text, operand), [lambda: text % operand, lambda: operator.call(operator.mod, text, operand)]


def outcome(function):
    try:
        return ascii(function())
    except Exception as error:
        return ascii(f"{type(error).__name__}: {error}")


for kind, count in (formatted, 2500), (filled, 400), (mapped, 100), (parsed, 200), (interpolated, 1500):
    checksum = 0
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else count):
        case, ways = kind()
        first, *others = map(outcome, ways)
        assert all(other == first for other in others), (case, first, others)
        checksum = zlib.crc32(first.encode(), checksum)
        if sys.argv[1:]:
            print(ascii(case), first)
    print(kind.__name__, f"{checksum:08x}")

assert (f"{'Bo':>8.5}", f"{'Alexandria':8.5}", f"{1e-7:,}", f"{-0.01:z.1f}", f"{True:2}") == ("      Bo", "Alexa   ", "1e-07", "0.0", " 1")
assert f"{0.5:.70000f}" == "0.5".ljust(70002, "0")
assert outcome(lambda: f"{1:{2**62}}") == "'MemoryError: '"
first, rest = _string.formatter_field_name_split("0.a[1][b]")
assert (first, list(rest)) == (0, [(True, "a"), (False, 1), (False, "b")])
if sys.version_info >= (3, 14):
    assert f"{123456.123456:_._f} {0.1234567:014,.7,f} {1e-9:.4_e}" == "123_456.123_456 0,000.123,456,7 1.000_0e-09"
#> formatted cfbe7911
#> filled a7ee3f21
#> mapped 1a7263e4
#> parsed 4d09c2ce
#> interpolated 51e043ad
