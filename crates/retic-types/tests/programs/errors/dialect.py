Vector = List(Float)


@fields({"x": Int, "next": Node})
@members({"count": Int})
class Node:
    count = "none"  # error: field 'count' must be 'int'

    def __init__(self: Node, x: Int) -> Void:
        self.x = "a"  # error: field 'x' must be 'int'

    def same(self: Self) -> Self:
        return 1  # error: must be 'Node'


@fields({"x": String})  # error: cannot override 'int' of 'Node'
class Named(Node):
    pass


@positional
def use(v: Vector, p: (Int, String), f: Function([Int], Bool), o: {"x": int}) -> Dyn:
    use(["a"], p, f, o)  # error: must be 'list[float]'
    use(v, (1, 2), f, o)  # error: must be 'tuple[int, str]'
    use(v, p, f, Node(1))
    use(v, p, f, 3)  # error: must be '{'x': int}'
    f("a")  # error: argument 1 of f()
    o.y  # error: has no attribute 'y'
    o.x = "a"  # error: field 'x'


a: List(Int, Int)  # error: 'list' takes 1 type argument
b: Function(Int)  # error: a function type needs
c: {1: Int}  # error: the name of a member must be a string
d: Object("Chain", {"next": Chain})


class Spot:
    x: int


def to_class(spot: Spot) -> None: ...


def structural(fits: {"x": int}, lacks: {"z": int}, differs: {"x": str}) -> None:
    to_class(fits)
    to_class(lacks)  # error: must be 'Spot'
    to_class(differs)  # error: must be 'Spot'
