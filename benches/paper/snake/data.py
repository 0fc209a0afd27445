"""The game's records. None is changed after it is made."""


class Position:
    x: int
    y: int

    def __init__(self, x: int, y: int) -> None:
        self.x = x
        self.y = y


class Snake:
    """`segments` starts with the head."""

    direction: str
    segments: list[Position]

    def __init__(self, direction: str, segments: list[Position]) -> None:
        self.direction = direction
        self.segments = segments


class World:
    """`seed` decides where the next food appears."""

    snake: Snake
    food: Position
    seed: int

    def __init__(self, snake: Snake, food: Position, seed: int) -> None:
        self.snake = snake
        self.food = food
        self.seed = seed


def same_position(one: Position, other: Position) -> bool:
    return one.x == other.x and one.y == other.y
