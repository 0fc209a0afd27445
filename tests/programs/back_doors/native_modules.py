"""Importing a native module that is partly written in Python leaves the proofs standing."""

from collections import defaultdict


def double(number: int) -> int:
    return number * 2


totals = defaultdict(int)
for number in range(3000):
    totals[number % 2] += double(number)
print(totals[0], "中".encode("gbk"))

#> 4497000 b'\xd6\xd0'
