"""Big ints, complex numbers, formatting and long strings, on their direct paths."""

import math
import zlib


def attempt(function, arguments):
    try:
        return function(*arguments)
    except (TypeError, ValueError, ArithmeticError, IndexError) as error:
        return type(error).__name__


def digest(function, cases):
    results = [ascii([attempt(function, case) for case in cases]) for _ in range(4)]
    assert len(set(results)) == 1
    return zlib.crc32(results[0].encode())


INTS = [0, 1, -1, 7, -13, 64, 2**51, -(2**63), 2**63 - 1, 2**64, -(2**64) - 1, 3**90]
PAIRS = [(left, right) for left in INTS for right in INTS]
for function in [
    lambda a, b: (a + b, a - b, a * b, a & b, a | b, a ^ b, a < b, a == b, a >= b),
    lambda a, b: (a // b, a % b),
    lambda a, b: (a << b % 200, a >> b % 200),
    lambda a, b: (math.gcd(a, b), hash(a), hash((a, b)), pow(a, abs(b), 1009), math.isqrt(a)),
    lambda a, b: pow(a, 5, b),
]:
    print(digest(function, PAIRS))

NUMBERS = [2, -1.5, 1 + 2j, -0.25j + 3, complex(1e200, 1e-3)]
PAIRS = [(left, right) for left in NUMBERS for right in NUMBERS]
print(digest(lambda a, b: (a + b, a - b, a * b, abs(a), a.real, b.imag), PAIRS))

VALUES = [0, -42, 2**60, 0.0, -0.0, 0.5, 2.5, -1.005, 0.125, 1e-9, 123456.789, 1e300, "ab", "", True]
SPECIFICATIONS = ["", "5", "<6", ">6", "05d", "d", "f", ".0f", ".2f", "08.3f", "<9.1f", "4s", ".1"]
CASES = [(value, specification) for value in VALUES for specification in SPECIFICATIONS]
print(digest(lambda value, spec: f"{value:{spec}}", [case for case in CASES if case[0] is not True]))
TEMPLATES = ["%d", "%5d|", "%-5s|", "%05d", "%s%%", "%.2f", "%8.1f", "%4s", "%s %s", "none", "%"]
print(digest(lambda value, text: (text % value, text % (value,)), [(v, t) for v in VALUES for t in TEMPLATES]))

TEXT = "añb€c\U0001f600d" * 3
SPANS = [(start, stop) for start in range(-24, 24, 3) for stop in range(-23, 24, 5)]
print(digest(lambda start, stop: (TEXT[start:stop], TEXT[start:], TEXT[stop]), SPANS))
print(digest(lambda a, b: ("aXbXX".replace(a, b), "aXbXX".count(a), a * 2), [("X", "--"), ("", "."), ("XX", "")]))


def growing(count):
    text, kept = "", []
    for number in range(count):
        text += "é" if number % 1000 == 999 else str(number % 10)
        if number % 700 == 0:
            kept.append((text, text + "!", {text: number}))
    assert all(text.startswith(old) and fork == f"{old}!" and text[: len(old)] in table for old, fork, table in kept)
    return len(text), text[-3:], zlib.crc32(text.encode())


def sieve(limit):
    flags = bytearray([1]) * limit
    for number in range(2, limit):
        if flags[number]:
            for multiple in range(number * number, len(flags), number):
                flags[multiple] = False
    return sum(flags), bytes(flags)[-1], attempt(flags.__setitem__, (0, 256))


print(growing(20_000), sieve(5000))
#> 698356234
#> 4091022234
#> 73476465
#> 533298446
#> 2825105532
#> 451979769
#> 720953489
#> 3241617543
#> 394531469
#> 3002459603
#> (20000, '78é', 2705313653) (671, 1, 'ValueError')
