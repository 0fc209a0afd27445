# test-size: 7
"""Pancake flipping: reverse the first `k + 1` items, where `k` is the first, until 0 leads.

Tries every permutation of `size` items, and prints an alternating sum of the numbers of flips
and the greatest of them.
"""

import sys


def count_flips(permutation: list[int]) -> int:
    stack = permutation[:]
    flips = 0
    top = stack[0]
    while top:
        stack[: top + 1] = stack[top::-1]
        flips += 1
        top = stack[0]
    return flips


def next_permutation(permutation: list[int], rotations: list[int]) -> bool:
    """Steps like an odometer whose wheel `n` rotates the first `n + 1` items."""
    for wheel in range(1, len(permutation)):
        permutation.insert(wheel, permutation.pop(0))
        if rotations[wheel] < wheel:
            rotations[wheel] += 1
            return True
        rotations[wheel] = 0
    return False


def fannkuch(size: int) -> tuple[int, int]:
    permutation = list(range(size))
    rotations = [0] * size
    checksum = 0
    most = 0
    sign = 1
    while True:
        flips = count_flips(permutation)
        checksum += sign * flips
        sign = -sign
        most = max(most, flips)
        if not next_permutation(permutation, rotations):
            return checksum, most


def main(size: int) -> None:
    checksum, most = fannkuch(size)
    print(checksum)
    print(f"at most {most} flips for {size} pancakes")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
