from . import units


class Circle:
    def __init__(self, radius: float) -> None:  # checks: float
        self.radius: float = units.scale(radius)  # checks: float


UNIT = Circle(1)
chosen = Circle(2)
