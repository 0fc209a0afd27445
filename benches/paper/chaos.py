# test-size: 800
# study-size: 47000
"""The chaos game on B-splines: each move maps the whole picture onto a strip along a curve.

The size is the number of moves. Prints a digest and a coarse view of the fractal.
"""

from __future__ import annotations

import math
import random
import sys

RESOLUTION: int = 256


class Vector:
    x: float
    y: float
    z: float

    def __init__(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        self.x = x
        self.y = y
        self.z = z

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vector) -> Vector:
        return self + other * -1.0

    def __mul__(self, factor: float) -> Vector:
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    def __rmul__(self, factor: float) -> Vector:
        return self * factor

    def __abs__(self) -> float:
        return math.sqrt(self.x * self.x + self.y * self.y + self.z * self.z)

    def blend(self, other: Vector, share: float) -> Vector:
        return (1.0 - share) * self + share * other


class Spline:
    """A clamped uniform B-spline over the parameters 0 to 1."""

    controls: list[Vector]
    degree: int
    knots: list[float]

    def __init__(self, controls: list[Vector], degree: int) -> None:
        if len(controls) <= degree:
            raise ValueError("a spline needs more control points than its degree")
        spans = len(controls) - degree
        self.controls = controls
        self.degree = degree
        self.knots = [0.0] * degree + [knot / spans for knot in range(spans + 1)] + [1.0] * degree

    def span_of(self, parameter: float) -> int:
        for span in range(self.degree, len(self.controls)):
            if self.knots[span] <= parameter < self.knots[span + 1]:
                return span
        return len(self.controls) - 1

    def __call__(self, parameter: float) -> Vector:
        """De Boor's algorithm."""
        degree = self.degree
        first = self.span_of(parameter) - degree
        points = [self.controls[first + offset] for offset in range(degree + 1)]
        for depth in range(1, degree + 1):
            for offset in range(degree, depth - 1, -1):
                low = self.knots[first + offset]
                high = self.knots[first + offset + 1 + degree - depth]
                share = (parameter - low) / (high - low)
                points[offset] = points[offset - 1].blend(points[offset], share)
        return points[degree]

    def length(self, pieces: int = 50) -> float:
        total = 0.0
        previous = self(0.0)
        for piece in range(1, pieces + 1):
            current = self(piece / pieces)
            total += abs(current - previous)
            previous = current
        return total


class ChaosGame:
    """Plays in the unit square. A longer spline is cut into more strips."""

    strips: list[tuple[Spline, int, int]]
    thickness: float

    def __init__(self, splines: list[Spline], thickness: float) -> None:
        self.thickness = thickness
        self.strips = []
        for spline in splines:
            count = max(1, int(spline.length() / thickness))
            self.strips.extend((spline, index, count) for index in range(count))

    def move(self, point: Vector) -> Vector:
        spline, index, count = self.strips[random.randrange(len(self.strips))]
        parameter = (index + point.x) / count
        base = spline(parameter)
        if parameter < 0.5:
            tangent = spline(parameter + 1e-5) - base
        else:
            tangent = base - spline(parameter - 1e-5)
        normal = Vector(tangent.y, -tangent.x) * (1.0 / abs(tangent))
        moved = base + normal * ((point.y - 0.5) * self.thickness)
        moved.x = min(max(moved.x, 0.0), 1.0)
        moved.y = min(max(moved.y, 0.0), 1.0)
        return moved

    def draw(self, moves: int) -> list[list[int]]:
        image = [[0] * RESOLUTION for _ in range(RESOLUTION)]
        point = Vector(0.5, 0.5)
        for _ in range(moves):
            point = self.move(point)
            image[int(point.y * (RESOLUTION - 1))][int(point.x * (RESOLUTION - 1))] += 1
        return image


def curve(degree: int, corners: list[tuple[float, float]]) -> Spline:
    return Spline([Vector(x, y) for x, y in corners], degree)


def show(image: list[list[int]]) -> None:
    digest = 0
    for row in image:
        digest = (digest * 31 + sum(hits * column for column, hits in enumerate(row))) % 999_983
    print("digest", digest)
    for top in range(0, RESOLUTION, 16):
        band = image[top : top + 16]
        marks = [
            "#" if any(any(row[left : left + 8]) for row in band) else "."
            for left in range(0, RESOLUTION, 8)
        ]
        print("".join(marks))


def main(moves: int) -> None:
    random.seed(2019)
    splines = [
        curve(3, [(0.2, 0.9), (0.15, 0.5), (0.2, 0.1), (0.6, 0.05), (0.8, 0.3), (0.3, 0.5)]),
        curve(3, [(0.35, 0.5), (0.6, 0.55), (0.6, 0.85), (0.9, 0.9)]),
        curve(2, [(0.05, 0.85), (0.2, 0.97), (0.4, 0.85)]),
    ]
    show(ChaosGame(splines, 0.17).draw(moves))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 180_000)
