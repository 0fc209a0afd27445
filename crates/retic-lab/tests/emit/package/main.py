from geometry import Point
from geometry.measure import height

def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except TypeError as error:
        print(type(error).__name__)


attempt(height, Point(4))
attempt(height, 4)
