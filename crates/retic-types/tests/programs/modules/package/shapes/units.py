from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapes.circle import Circle

SCALE: int = 2


def scale(length: float) -> float:  # checks: float
    return length * SCALE  # checks: int


def diameter(circle: "Circle") -> str:  # checks: Circle
    return 2 * circle.radius  # error: not 'float'  # checks: str; float
