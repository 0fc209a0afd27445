"""Bases keep their order, even where a later one is also the base of an earlier one."""

import itertools


class Inspected:
    def __len__(self):
        return 1


class Text(Inspected):
    pass


class Lambda:
    def __len__(self):
        return 2

    def __init_subclass__(cls):
        print(*(base.__name__ for base in cls.__mro__))


class Column(Text, Lambda, Inspected):
    pass


class Join(Lambda, Inspected):
    pass


class Table(Column, Join):
    pass


print(len(Column()), len(Table()), [name for name in vars(Column) if name == "__len__" or name[0] != "_"])


def names(bases):
    try:
        return "".join(base.__name__ for base in type("", bases, {}).__mro__[:-1])
    except TypeError:
        return "-"


A, B = type("A", (), {}), type("B", (), {})
C, D = type("C", (A,), {}), type("D", (B, A), {})
for count in (3, 4):
    print(*map(names, itertools.permutations((A, B, C, D), count)))

#> Column Text Lambda Inspected object
#> Join Lambda Inspected object
#> Table Column Text Join Lambda Inspected object
#> 2 2 []
#> - - - - - - - - BCA - - - CAB - CBA - CDBA CDBA - - DBA DBCA DBCA DCBA
#> - - - - - - - - - - - - - - - - - CDBA - - - DBCA - DCBA
