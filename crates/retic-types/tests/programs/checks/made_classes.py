from collections import namedtuple
from typing import NamedTuple, TypedDict

Point = NamedTuple("Point", [("x", int), ("y", float)])
Film = TypedDict("Film", {"release-year": int}, total=False)
Plain = namedtuple("Plain", "a b")


def use(point: Point, film: Film, plain: Plain) -> None:  # checks: Point; Film; Plain
    point.x, point[1], film["release-year"], plain.a  # checks: int; float; int
    use(point._replace(x=1), Film({}), Plain(1, 2))
    Point("a", 2)  # error: argument 'x' of Point()
