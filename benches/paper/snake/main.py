# test-size: 1
# study-size: 290
"""Snake with immutable records, replayed from a list of moves. The size is the number of replays."""

import sys

from board import new_world
from data import World
from handlers import handle_key, is_over
from motion import tick

MOVES_RECORDED: int = 3000


def key_towards_food(world: World) -> str:
    head = world.snake.segments[0]
    direction = world.snake.direction
    if head.x < world.food.x and direction != "left":
        return "d"
    if head.x > world.food.x and direction != "right":
        return "a"
    if head.y < world.food.y and direction != "up":
        return "s"
    if head.y > world.food.y and direction != "down":
        return "w"
    if direction in ("left", "right"):
        return "w" if head.y > 0 else "s"
    return "a" if head.x > 0 else "d"


def apply_move(world: World, move: tuple[str, str]) -> World:
    event, key = move
    if event == "key":
        return handle_key(world, key)
    if event == "tick":
        return tick(world)
    return new_world(world.seed) if is_over(world) else world


def record(count: int) -> list[tuple[str, str]]:
    """The moves of a greedy player, who starts again after each death."""
    world = new_world(1)
    moves: list[tuple[str, str]] = []
    while len(moves) < count:
        for move in [("key", key_towards_food(world)), ("tick", ""), ("judge", "")]:
            world = apply_move(world, move)
            moves.append(move)
    return moves


def replay(moves: list[tuple[str, str]]) -> tuple[World, int]:
    world = new_world(1)
    longest = 0
    for move in moves:
        world = apply_move(world, move)
        longest = max(longest, len(world.snake.segments))
    return world, longest


def main(replays: int) -> None:
    moves = record(MOVES_RECORDED)
    score = 0
    for number in range(replays):
        world, longest = replay(moves[: len(moves) - number % 100])
        head = world.snake.segments[0]
        score += longest + head.x * head.y + world.seed % 1000
    print(f"{replays} replays of {len(moves)} moves score {score}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1100)
