@fields({"x": Int})
class Point:
    def __init__(self, x: Int):
        self.x = x


Points = List(Point)


def first(points: Points) -> Int:
    return points[0].x


first([Point(1)])
