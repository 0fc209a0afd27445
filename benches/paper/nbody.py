# test-size: 500
# study-size: 150000
"""The Sun and the four giant planets under Newtonian gravity. The size is the number of steps.

A body is a tuple of its position, its velocity and its mass. Units are astronomical units,
years and solar masses, in which the gravitational constant is 4 pi^2.
"""

import math
import sys

Body = tuple[list[float], list[float], float]

GRAVITY: float = 4.0 * math.pi * math.pi


def planet(mass: float, radius: float, angle: float, tilt: float) -> Body:
    """A body on a circular orbit. `angle` is the tangent of half its longitude."""
    cosine = (1.0 - angle * angle) / (1.0 + angle * angle)
    sine = 2.0 * angle / (1.0 + angle * angle)
    speed = math.sqrt(GRAVITY / radius)
    position = [radius * cosine, radius * sine, 0.0]
    velocity = [-speed * sine, speed * cosine, speed * tilt]
    return (position, velocity, GRAVITY * mass)


def solar_system() -> list[Body]:
    planets = [
        planet(9.548e-4, 5.203, 0.31, 0.023),
        planet(2.859e-4, 9.537, 0.47, 0.043),
        planet(4.366e-5, 19.191, -0.42, 0.013),
        planet(5.151e-5, 30.069, -0.53, 0.031),
    ]
    # The Sun recoils, so that the centre of mass stays where it is.
    recoil = [0.0, 0.0, 0.0]
    for _, velocity, mass in planets:
        for axis in range(3):
            recoil[axis] -= velocity[axis] * mass / GRAVITY
    sun = ([0.0, 0.0, 0.0], recoil, GRAVITY)
    return [sun] + planets


def all_pairs(bodies: list[Body]) -> list[tuple[Body, Body]]:
    return [(one, other) for index, one in enumerate(bodies) for other in bodies[index + 1 :]]


def advance(bodies: list[Body], pairs: list[tuple[Body, Body]], step: float, count: int) -> None:
    for _ in range(count):
        for (here, velocity, mass), (there, other_velocity, other_mass) in pairs:
            dx = here[0] - there[0]
            dy = here[1] - there[1]
            dz = here[2] - there[2]
            squared = dx * dx + dy * dy + dz * dz
            scale = step / (squared * math.sqrt(squared))
            pull = other_mass * scale
            velocity[0] -= dx * pull
            velocity[1] -= dy * pull
            velocity[2] -= dz * pull
            other_pull = mass * scale
            other_velocity[0] += dx * other_pull
            other_velocity[1] += dy * other_pull
            other_velocity[2] += dz * other_pull
        for position, (vx, vy, vz), _mass in bodies:
            position[0] += step * vx
            position[1] += step * vy
            position[2] += step * vz


def energy(bodies: list[Body], pairs: list[tuple[Body, Body]]) -> float:
    total = 0.0
    for _, (vx, vy, vz), mass in bodies:
        total += 0.5 * mass * (vx * vx + vy * vy + vz * vz)
    for (here, _, mass), (there, _, other_mass) in pairs:
        dx = here[0] - there[0]
        dy = here[1] - there[1]
        dz = here[2] - there[2]
        total -= mass * other_mass / math.sqrt(dx * dx + dy * dy + dz * dz)
    return total


def main(steps: int) -> None:
    bodies = solar_system()
    pairs = all_pairs(bodies)
    print(f"energy before {energy(bodies, pairs):.12f}")
    advance(bodies, pairs, 0.01, steps)
    print(f"energy after  {energy(bodies, pairs):.12f}")
    print("outermost body at", bodies[-1][0])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 600_000)
