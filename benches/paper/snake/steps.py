"""One step of a snake."""

from data import Position, Snake
from tail import cut_tail


def next_head(head: Position, direction: str) -> Position:
    if direction == "right":
        return Position(head.x + 1, head.y)
    if direction == "left":
        return Position(head.x - 1, head.y)
    if direction == "down":
        return Position(head.x, head.y + 1)
    return Position(head.x, head.y - 1)


def slither(snake: Snake) -> Snake:
    head = next_head(snake.segments[0], snake.direction)
    return Snake(snake.direction, [head] + cut_tail(snake.segments))


def grow(snake: Snake) -> Snake:
    head = next_head(snake.segments[0], snake.direction)
    return Snake(snake.direction, [head] + snake.segments)
