# test-size: 16
"""Ray-traces mirrored spheres over a chequered floor, with shadows. The size is the image's side."""

from __future__ import annotations

import math
import sys

EPSILON: float = 1e-6
DEEPEST_REFLECTION: int = 3
SHADES: str = " .:-=+*#%@"


class Vector:
    x: float
    y: float
    z: float

    def __init__(self, x: float, y: float, z: float) -> None:
        self.x = x
        self.y = y
        self.z = z

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vector) -> Vector:
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, factor: float) -> Vector:
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    def dot(self, other: Vector) -> float:
        return self.x * other.x + self.y * other.y + self.z * other.z

    @property
    def length(self) -> float:
        return math.sqrt(self.dot(self))

    def unit(self) -> Vector:
        return self * (1.0 / self.length)


class Ray:
    origin: Vector
    direction: Vector

    def __init__(self, origin: Vector, direction: Vector) -> None:
        self.origin = origin
        self.direction = direction.unit()

    def at(self, distance: float) -> Vector:
        return self.origin + self.direction * distance


class Shape:
    colour: Vector
    shine: float

    def __init__(self, colour: Vector, shine: float = 0.25) -> None:
        self.colour = colour
        self.shine = shine

    def distance_along(self, ray: Ray) -> float | None:
        raise NotImplementedError

    def normal_at(self, point: Vector) -> Vector:
        raise NotImplementedError

    def colour_at(self, point: Vector) -> Vector:
        return self.colour


class Sphere(Shape):
    centre: Vector
    radius: float

    def __init__(self, centre: Vector, radius: float, colour: Vector) -> None:
        super().__init__(colour, shine=0.4)
        self.centre = centre
        self.radius = radius

    def distance_along(self, ray: Ray) -> float | None:
        offset = self.centre - ray.origin
        nearest = offset.dot(ray.direction)
        inside = self.radius * self.radius - offset.dot(offset) + nearest * nearest
        if inside < 0.0:
            return None
        return nearest - math.sqrt(inside)

    def normal_at(self, point: Vector) -> Vector:
        return (point - self.centre).unit()


class Floor(Shape):
    def distance_along(self, ray: Ray) -> float | None:
        if ray.direction.y > -EPSILON:
            return None
        return -ray.origin.y / ray.direction.y

    def normal_at(self, point: Vector) -> Vector:
        return Vector(0.0, 1.0, 0.0)

    def colour_at(self, point: Vector) -> Vector:
        is_dark = (math.floor(point.x) + math.floor(point.z)) % 2 == 0
        return self.colour * 0.2 if is_dark else self.colour


class Scene:
    shapes: list[Shape]
    lights: list[Vector]

    def __init__(self, shapes: list[Shape], lights: list[Vector]) -> None:
        self.shapes = shapes
        self.lights = lights

    def first_hit(self, ray: Ray) -> tuple[Shape, float] | None:
        hit: tuple[Shape, float] | None = None
        for shape in self.shapes:
            distance = shape.distance_along(ray)
            if distance is not None and distance > EPSILON and (hit is None or distance < hit[1]):
                hit = (shape, distance)
        return hit

    def brightness(self, point: Vector, normal: Vector) -> float:
        total = 0.1
        for light in self.lights:
            ray = Ray(point, light - point)
            facing = ray.direction.dot(normal)
            if facing > 0.0 and self.first_hit(ray) is None:
                total += 0.6 * facing
        return min(total, 1.0)

    def trace(self, ray: Ray, depth: int = 0) -> Vector:
        hit = self.first_hit(ray)
        if hit is None:
            return Vector(0.05, 0.05, 0.2)
        shape, distance = hit
        point = ray.at(distance)
        normal = shape.normal_at(point)
        colour = shape.colour_at(point) * (self.brightness(point, normal) * (1.0 - shape.shine))
        if depth < DEEPEST_REFLECTION:
            bounce = ray.direction - normal * (2.0 * ray.direction.dot(normal))
            colour = colour + self.trace(Ray(point, bounce), depth + 1) * shape.shine
        return colour

    def render(self, side: int) -> list[list[tuple[int, int, int]]]:
        eye = Vector(0.3, 1.8, -6.0)
        image: list[list[tuple[int, int, int]]] = []
        for row in range(side):
            pixels: list[tuple[int, int, int]] = []
            for column in range(side):
                colour = self.trace(Ray(eye, Vector(column / side - 0.5, 0.35 - row / side, 1.0)))
                pixels.append((int(255 * colour.x), int(255 * colour.y), int(255 * colour.z)))
            image.append(pixels)
        return image


def main(side: int) -> None:
    shapes: list[Shape] = [
        Floor(Vector(1.0, 1.0, 1.0)),
        Sphere(Vector(0.0, 1.6, 2.0), 1.6, Vector(1.0, 0.9, 0.3)),
    ]
    for index in range(6):
        colour = Vector(index / 5, 0.6, 1.0 - index / 5)
        shapes.append(Sphere(Vector(index - 2.5, 0.4, -0.5), 0.4, colour))
    image = Scene(shapes, [Vector(20.0, 30.0, -20.0), Vector(-15.0, 40.0, -5.0)]).render(side)
    print([sum(pixel[channel] for row in image for pixel in row) for channel in range(3)])
    for row in image[:: max(1, side // 16)]:
        levels = [sum(pixel) * len(SHADES) // 768 for pixel in row[:: max(1, side // 48)]]
        print("|" + "".join(SHADES[level] for level in levels) + "|")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 370)
