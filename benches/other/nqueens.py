# test-size: 6
"""The queens puzzle by generate and test, all in generators. The size is the board's side."""

import sys
from collections.abc import Iterator


def permutations(items: list[int]) -> Iterator[tuple[int, ...]]:
    """Heap's algorithm: each permutation is one swap away from the last."""
    counters = [0] * len(items)
    yield tuple(items)
    place = 1
    while place < len(items):
        if counters[place] < place:
            partner = counters[place] if place % 2 else 0
            items[partner], items[place] = items[place], items[partner]
            yield tuple(items)
            counters[place] += 1
            place = 1
        else:
            counters[place] = 0
            place += 1


def diagonals(columns: tuple[int, ...], slope: int) -> Iterator[int]:
    return (column + slope * row for row, column in enumerate(columns))


def solutions(side: int) -> Iterator[tuple[int, ...]]:
    for columns in permutations(list(range(side))):
        if all(len(set(diagonals(columns, slope))) == side for slope in (1, -1)):
            yield columns


def main(side: int) -> None:
    found = sorted(solutions(side))
    print(f"{len(found)} solutions")
    print(found[:1] + found[-1:])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
