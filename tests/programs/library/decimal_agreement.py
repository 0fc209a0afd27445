"""The native `decimal` gives the results and the flags of the library's own in Python."""

import _pydecimal
import decimal
import random

UNARY = "abs exp ln log10 logb minus next_minus next_plus normalize sqrt to_integral_exact"
BINARY = """add compare compare_total divide divide_int max min_mag multiply next_toward quantize
remainder remainder_near scaleb subtract"""
ROUNDINGS = sorted(name for name in dir(decimal) if name.startswith("ROUND_"))
choose = random.Random(5)


def numeral():
    if choose.random() < 0.1:
        return choose.choice(["0", "-0E+3", "Inf", "-Inf", "NaN7", "sNaN", "1"])
    # The lengths straddle those of the machine's words.
    digits = choose.choices(choose.choice(["0123456789", "09", "05"]), k=choose.randint(1, 42))
    return f"{choose.choice('+-')}{''.join(digits)}E{choose.randint(-45, 5)}"


def outcome(module, settings, name, operands):
    context = module.Context(*settings, traps=[])
    result = getattr(context, name)(*map(module.Decimal, operands))
    return str(result), {signal.__name__ for signal, is_set in context.flags.items() if is_set}


cases = [(name, 1) for name in UNARY.split()] + [(name, 2) for name in BINARY.split()]
for name, count in cases * 8:
    settings = choose.choice([3, 19, 28, 40]), choose.choice(ROUNDINGS), -60, 60
    operands = [numeral() for _ in range(count)]
    native, python = (outcome(module, settings, name, operands) for module in (decimal, _pydecimal))
    assert native == python, (settings, name, operands, native, python)
print(decimal.Decimal is not _pydecimal.Decimal)
#> True
