"""The board's dimensions and the opening position."""

from data import Position, Snake, World

WIDTH: int = 30
HEIGHT: int = 20


def new_world(seed: int) -> World:
    return World(Snake("right", [Position(4, 3), Position(3, 3)]), Position(9, 12), seed)
