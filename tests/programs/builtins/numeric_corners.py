"""Signs of zero, infinities, rounding and partial orders."""

from math import inf, nan

print(0 / -2, 1.0 // -inf, divmod(1, -1.0), 0**-inf, (-0.0) ** 0.5)
try:
    print(2.0**5000)
except OverflowError:
    print("overflow")
print(round(True), round(-0.5, 0), round(0.1 + 0.2, 15), round(2.675, 2))
print(({1}, 2) < ({2}, 3), (nan, 1) < (nan, 2))

#> -0.0 -1.0 (-1.0, -0.0) inf 0.0
#> overflow
#> 1 -0.0 0.3 2.67
#> False True
