"""One step of the world."""

from board import HEIGHT, WIDTH
from data import Position, Snake, World, same_position
from steps import grow, slither


def is_eating(world: World) -> bool:
    return same_position(world.food, world.snake.segments[0])


def eat(world: World) -> World:
    seed = (world.seed * 48_271) % 2_147_483_647
    food = Position(1 + seed % (WIDTH - 2), 1 + seed // WIDTH % (HEIGHT - 2))
    return World(grow(world.snake), food, seed)


def tick(world: World) -> World:
    if is_eating(world):
        return eat(world)
    return World(slither(world.snake), world.food, world.seed)


def turn(world: World, direction: str) -> World:
    return World(Snake(direction, world.snake.segments), world.food, world.seed)
