"""The first unequal items decide the order of two tuples or lists."""

import operator
from collections import namedtuple

ORDERS = (operator.lt, operator.le, operator.gt, operator.ge)
NAN = float("nan")
Pair = namedtuple("Pair", "first second")


class Loud:
    def __lt__(self, other):
        return "less"

    def __le__(self, other):
        return "at most"

    def __gt__(self, other):
        return "greater"

    def __ge__(self, other):
        return "at least"


class Row(list):
    pass


class Clearing:
    def __eq__(self, other):
        cleared.clear()
        return True


for make in (tuple, list, Pair._make, Row):
    for left, right in [
        ((NAN, 1), (NAN, 2)),
        ((NAN, 1), (0.0, 2)),
        (({1}, 2), ({2}, 3)),
        ((0, Loud()), (0, Loud())),
        ((1, 2), (1, 2)),
    ]:
        print([order(make(left), make(right)) for order in ORDERS])

print((1,) < (1, 0), [1, 0] >= [1], () <= (), tuple.__lt__(({1}, 2), ({2}, 3)))
print(tuple.__lt__((1,), [2]))
cleared = [Clearing(), 5]
print(cleared < [0, 1])
print(sum(({n % 3}, 0) < ({1}, 1) for n in range(3000)))
#> [True, True, False, False]
#> [False, False, False, False]
#> [False, False, False, False]
#> ['less', 'at most', 'greater', 'at least']
#> [False, True, False, True]
#> [True, True, False, False]
#> [False, False, False, False]
#> [False, False, False, False]
#> ['less', 'at most', 'greater', 'at least']
#> [False, True, False, True]
#> [True, True, False, False]
#> [False, False, False, False]
#> [False, False, False, False]
#> ['less', 'at most', 'greater', 'at least']
#> [False, True, False, True]
#> [True, True, False, False]
#> [False, False, False, False]
#> [False, False, False, False]
#> ['less', 'at most', 'greater', 'at least']
#> [False, True, False, True]
#> True True True False
#> NotImplemented
#> True
#> 1000
