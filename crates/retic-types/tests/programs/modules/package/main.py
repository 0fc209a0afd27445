import random

import shapes.units
from shapes import *
from shapes import circle as circles
from shapes.units import SCALE

Circle(1).radius  # checks: float
Circle("a")  # error: argument 'radius' of Circle()
circles.UNIT.radius  # checks: float
shapes.units.scale(SCALE)  # checks: float; int
shapes.units.SCALE = "a"  # error: field 'SCALE' must be 'int'
circles.chosen = "another kind of value"
circles.chosen.radius
random.random()  # checks: str
