"""The ways in which a snake dies."""

from board import HEIGHT, WIDTH
from data import Position, Snake, same_position


def hits_wall(snake: Snake) -> bool:
    head = snake.segments[0]
    return head.x < 0 or head.x >= WIDTH or head.y < 0 or head.y >= HEIGHT


def occupies(segments: list[Position], position: Position) -> bool:
    return any(same_position(segment, position) for segment in segments)


def hits_itself(snake: Snake) -> bool:
    return occupies(snake.segments[1:], snake.segments[0])
