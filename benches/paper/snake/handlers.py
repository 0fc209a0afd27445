"""The game's answers to keys, and its end."""

from collisions import hits_itself, hits_wall
from data import World
from motion import turn

DIRECTIONS: dict[str, str] = {"w": "up", "a": "left", "s": "down", "d": "right"}


def handle_key(world: World, key: str) -> World:
    if key in DIRECTIONS:
        return turn(world, DIRECTIONS[key])
    return world


def is_over(world: World) -> bool:
    return hits_wall(world.snake) or hits_itself(world.snake)
