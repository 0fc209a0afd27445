# test-size: 30
# study-size: 370
"""The spectral norm of an infinite matrix, by the power method on its leading square.

The size is the side of that square.
"""

import math
import sys
from collections.abc import Callable


def entry(row: int, column: int) -> float:
    diagonal = row + column
    return 1.0 / (diagonal * (diagonal + 1) // 2 + row + 1)


def row_product(row: int, vector: list[float]) -> float:
    total = 0.0
    for column, value in enumerate(vector):
        total += entry(row, column) * value
    return total


def column_product(column: int, vector: list[float]) -> float:
    total = 0.0
    for row, value in enumerate(vector):
        total += entry(row, column) * value
    return total


def multiply(product: Callable[[int, list[float]], float], vector: list[float]) -> list[float]:
    return [product(index, vector) for index in range(len(vector))]


def multiply_by_gram_matrix(vector: list[float]) -> list[float]:
    return multiply(column_product, multiply(row_product, vector))


def dot(left: list[float], right: list[float]) -> float:
    total = 0.0
    for one, other in zip(left, right):
        total += one * other
    return total


def spectral_norm(side: int) -> float:
    current = [1.0] * side
    previous = current
    for _ in range(20):
        previous = current
        current = multiply_by_gram_matrix(previous)
    return math.sqrt(dot(current, previous) / dot(previous, previous))


def main(side: int) -> None:
    print(f"{spectral_norm(side):.12f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 700)
