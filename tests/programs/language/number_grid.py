"""Every arithmetic operator over special values: inline, and by way of the classes' own methods."""
import operator
import zlib

INFINITY = float("inf")
VALUES = [0, 1, -1, -2, 3, True, 2**53 + 1, -(2**63), 2**64, 10**400]
VALUES += [0.0, -0.0, -1.0, 0.5, -0.5, -3.0, 2.5, 1e308, 5e-324, INFINITY, -INFINITY, INFINITY - INFINITY]
INLINE = {
    operator.add: lambda left, right: left + right,
    operator.sub: lambda left, right: left - right,
    operator.mul: lambda left, right: left * right,
    operator.truediv: lambda left, right: left / right,
    operator.floordiv: lambda left, right: left // right,
    operator.mod: lambda left, right: left % right,
    operator.lt: lambda left, right: left < right,
    operator.eq: lambda left, right: left == right,
    operator.rshift: lambda left, right: left >> right,
    divmod: lambda left, right: divmod(left, right),
    pow: lambda left, right: left**right,
}


def outcome(function, *arguments):
    try:
        result = function(*arguments)
    except (ArithmeticError, TypeError, ValueError) as error:
        return type(error).__name__
    return f"{result.real:.9g} {result.imag:.9g}" if isinstance(result, complex) else repr(result)


for function, inline in INLINE.items():
    pairs = [(left, right) for left in VALUES for right in VALUES]
    if function is pow:
        pairs = [(left, right) for left, right in pairs if isinstance(right, float) or right < 4]
    tables = [" ".join([outcome(way, *pair) for pair in pairs]) for way in (function, inline)]
    print(function.__name__, *[zlib.crc32(table.encode()) for table in tables])

print(outcome(pow, -0.0, 0.5), outcome(pow, 0, -INFINITY), outcome(pow, 2.0, 5000), outcome(divmod, 1, -1.0))
print(round(True), round(-0.5, 0), round(0.49999999999999994), round(INFINITY, -1))
print([format(True, "5"), f"{False:<3}", f"{True}", f"{-0.01:z.1f}", f"{-0.5:z>z6.1f}", f"{3:z.1f}"])
print([" a ".strip(" \xa0"), "\xa0a ".strip(" \xa0")])

#> add 3037709309 3037709309
#> sub 1917158638 1917158638
#> mul 1815078816 1815078816
#> truediv 408834720 408834720
#> floordiv 3841952064 3841952064
#> mod 162160164 162160164
#> lt 3070890144 3070890144
#> eq 748187424 748187424
#> rshift 2879632107 2879632107
#> divmod 820658640 820658640
#> pow 775413525 775413525
#> 0.0 inf OverflowError (-1.0, -0.0)
#> 1 -0.0 0 inf
#> ['    1', '0  ', 'True', '0.0', 'zz-0.5', '3.0']
#> ['a', 'a']
