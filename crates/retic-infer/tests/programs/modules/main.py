import shapes.square
import shapes.square as square
from shapes import *


def side_of(shape: Square) -> int:
    return shape.side


side_of(shapes.square.Square(1))
square.scale = 1.5
scaled = square.scaled()  # is: float | int
area = Square(2).area()  # is: int
