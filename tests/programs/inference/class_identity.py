"""A fact is about the class that a statement has made, whatever its name means later."""

import collections
import dataclasses


class Shape:
    sides = 3


First = Shape
Shape = type("Shape", (), {"sides": 4})  # type: ignore


@dataclasses.dataclass(slots=True)
class Remade:
    sides: int = 5


class Outer:
    class Inner[T]:
        sides = 6


class Pair:
    sides = 7


Namesake = collections.namedtuple("Pair", "sides")  # type: ignore


def sides_of(pair: Pair):
    return pair.sides


def main():
    total = 0
    for _ in range(2000):
        first, remade, inner = First(), Remade(), Outer.Inner()
        total += first.sides + remade.sides + inner.sides
    print(total)
    for pair in [Pair(), Namesake(0.5)]:
        print(sides_of(pair))


main()
#> 28000
#> 7
#> 0.5
