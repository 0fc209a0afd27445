# test-size: 1
# study-size: 14
"""Builds a large list of points, scales each to unit length and finds their bounding corner.

The size is the number of rounds. Round `n` holds `POINTS_PER_ROUND * min(n, 10)` points at once.
"""

from __future__ import annotations

import sys
from math import cos, sin, sqrt

POINTS_PER_ROUND: int = 10_000


class Point:
    __slots__ = ("x", "y", "z")

    x: float
    y: float
    z: float

    def __init__(self, angle: float) -> None:
        height = sin(angle)
        self.x = 2.0 * cos(angle)
        self.y = height
        self.z = 0.25 + height * height

    def __repr__(self) -> str:
        return f"Point({self.x:.9f}, {self.y:.9f}, {self.z:.9f})"

    def normalize(self) -> None:
        length = sqrt(self.x * self.x + self.y * self.y + self.z * self.z)
        self.x /= length
        self.y /= length
        self.z /= length

    def extend_to(self, other: Point) -> Point:
        self.x = max(self.x, other.x)
        self.y = max(self.y, other.y)
        self.z = max(self.z, other.z)
        return self


def bounding_corner(points: list[Point]) -> Point:
    corner = points[0]
    for point in points[1:]:
        corner = corner.extend_to(point)
    return corner


def run_round(count: int, phase: float) -> Point:
    points = [Point(index + phase) for index in range(count)]
    for point in points:
        point.normalize()
    return bounding_corner(points)


def main(rounds: int) -> None:
    total = 0.0
    for number in range(1, rounds + 1):
        corner = run_round(POINTS_PER_ROUND * min(number, 10), number / 8)
        total += corner.x + corner.y + corner.z
        if number == rounds:
            print(corner)
    print(f"{total:.9f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
