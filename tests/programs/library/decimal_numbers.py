"""`decimal`: arithmetic, signals, contexts and text."""

import contextvars
import copy
import decimal
import math
import pickle
import threading
from decimal import Context, Decimal, getcontext, localcontext
from fractions import Fraction


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (ArithmeticError, TypeError, ValueError, MemoryError) as error:
        return f"{type(error).__name__}: {error}"


def flags(context):
    return sorted(signal.__name__ for signal, is_set in context.flags.items() if is_set)


print(Decimal("1.10") + 2, 1 / Decimal(3), Decimal(7) // -2, Decimal(-7) % 2, Decimal(10) ** -2)
print(Decimal(2).sqrt(), Decimal(1).exp(), Decimal(10).ln(), Decimal(2).log10(), sep="\n")
print(Decimal(4) ** Decimal("0.5"), Decimal("1.05") ** 30, pow(Decimal(3), 200, 7))
print(Decimal(0.1), Decimal(" 1_0٣ "), Decimal((1, (1, 2), -1)), Decimal("-sNaN12").as_tuple())
print(Decimal(2**128) - 1, Decimal("1e30") + Decimal("1e-999"), Decimal(10**38).as_tuple()[2])

for name in ["UP", "DOWN", "CEILING", "FLOOR", "HALF_UP", "HALF_DOWN", "HALF_EVEN", "05UP"]:
    texts = ["2.5", "-2.5", "3.5", "5.1", "0.001"]
    print(name, *[Decimal(text).quantize(1, rounding=f"ROUND_{name}") for text in texts])

price = Decimal("-1234567.895")
print(*[format(price, spec) for spec in [",.2f", "*^20.3e", "017,.1f", "+.4g", ".0%", ""]])
print(round(price), round(price, 2), math.floor(price), int(price), float(price), repr(-price))
print(Decimal("123E+4").to_eng_string(), Decimal("1.500").normalize(), price.as_integer_ratio())
print(hash(Decimal("2.50")) == hash(2.5), hash(Decimal(-1)), Decimal("0.5") == Fraction(1, 2))
print(Decimal("NaN") == 1, Decimal(1) < 1.5, Decimal(2) == 2 + 0j, max(Decimal("0.0"), -1))
print(pickle.loads(pickle.dumps(price)), copy.deepcopy(price) is price)

print(attempt(Decimal, "1.2.3"))
print(attempt(Decimal, None))
print(attempt(lambda: Decimal(1) / 0))
print(attempt(lambda: Decimal(1) + 1.0)[:38])
print(attempt(lambda: Decimal("NaN") < 1))
print(attempt(int, Decimal("Inf")))
print(attempt(Context, 0))

narrow = Context(prec=3, Emin=-5, Emax=5, traps=[])
print(narrow.multiply(999, 9999), narrow.divide(Decimal("1e-5"), 300), flags(narrow))
narrow.clear_flags()
narrow.traps[decimal.Inexact] = True
print(attempt(narrow.divide, 1, 3), narrow.add(1, 2), flags(narrow))
print(pickle.loads(pickle.dumps(Context(prec=7, clamp=1))))

with localcontext(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX):
    print(Decimal(1) / 8, Decimal(7) ** 60 == 7**60, attempt(lambda: Decimal(1) / 3))
with localcontext(prec=5000):
    print(str(Decimal(1).exp())[-12:])


def third(precision=None):
    if precision:
        decimal.setcontext(Context(prec=precision))
    print(Decimal(1) / 3)


getcontext().prec = 4
contextvars.copy_context().run(third, 2)
third()
contextvars.Context().run(third)
thread = threading.Thread(target=third, args=(6,))
thread.start()
thread.join()
third()


class Money(Decimal):
    def __str__(self):
        return f"${super().__str__()}"


print(Money("1.5"), Money(1) + Money(2), type(Money.from_float(0.5)).__name__)
#> 3.10 0.3333333333333333333333333333 -3 -1 0.01
#> 1.414213562373095048801688724
#> 2.718281828459045235360287471
#> 2.302585092994045684017991455
#> 0.3010299956639811952137388947
#> 2.000000000000000000000000000 4.321942375150662009157288199 2
#> 0.1000000000000000055511151231257827021181583404541015625 103 -1.2 DecimalTuple(sign=1, digits=(1, 2), exponent='N')
#> 3.402823669209384634633746074E+38 1.000000000000000000000000000E+30 0
#> UP 3 -3 4 6 1
#> DOWN 2 -2 3 5 0
#> CEILING 3 -2 4 6 1
#> FLOOR 2 -3 3 5 0
#> HALF_UP 3 -3 4 5 0
#> HALF_DOWN 2 -2 3 5 0
#> HALF_EVEN 2 -2 4 5 0
#> 05UP 2 -2 3 6 1
#> -1,234,567.90 *****-1.235e+6****** -00,001,234,567.9 -1.235e+6 -123456790% -1234567.895
#> -1234568 -1234567.90 -1234568 -1234567 -1234567.895 Decimal('1234567.895')
#> 1.23E+6 1.5 (-246913579, 200)
#> True -2 True
#> False True True 0.0
#> -1234567.895 True
#> InvalidOperation: [<class 'decimal.ConversionSyntax'>]
#> TypeError: conversion from NoneType to Decimal is not supported
#> DivisionByZero: [<class 'decimal.DivisionByZero'>]
#> TypeError: unsupported operand type(s)
#> InvalidOperation: [<class 'decimal.InvalidOperation'>]
#> OverflowError: cannot convert Infinity to integer
#> ValueError: valid range for prec is [1, MAX_PREC]
#> Infinity 0E-7 ['Clamped', 'Inexact', 'Overflow', 'Rounded', 'Subnormal', 'Underflow']
#> Inexact: [<class 'decimal.Inexact'>] 3 ['Inexact', 'Rounded']
#> Context(prec=7, rounding=ROUND_HALF_EVEN, Emin=-999999, Emax=999999, capitals=1, clamp=1, flags=[], traps=[InvalidOperation, DivisionByZero, Overflow])
#> 0.125 True MemoryError:
#> 117066666147
#> 0.33
#> 0.3333
#> 0.3333333333333333333333333333
#> 0.333333
#> 0.3333
#> $1.5 3 Money
