"""Reticulated Python runs with no imports."""
# needs: checks

import dataclasses

Vector = List(Float)
Pair = (Int, String)
Located = Object("Located", {"x": Int})


@fields({"x": Int, "next": Node})
@members({"made": Int})
class Node:
    made = 0

    def __init__(self: Node, x: Int) -> Void:
        self.x = x
        self.next = self
        Node.made += 1

    def same(self: Self) -> Self:
        return self.next


@dataclasses.dataclass
class Body:
    position: Vector
    tags: Dict(String, Set(Int))
    extra: Union[Int, List[Any]] = 0


@positional
def use(v: Vector, p: Pair, f: Function([Int], Bool), o: Located, g: Function(..., Dyn)) -> Float:
    number, text = p
    return v[0] + number + len(text) + f(o.x)


def dynamic(value: Dyn) -> Dyn:
    return value


print(use([0.5], (1, "ab"), lambda n: n > 0, Node(1).same(), print), Node.made)
print(Body([1.0], {}), Body.__annotations__["tags"])
for arguments in [
    (["a"], (1, "ab"), bool, Node(1), print),
    ([0.5], (1, 2), bool, Node(1), print),
    ([0.5], (1, "ab"), str, Node(1), print),
    ([0.5], (1, "ab"), bool, 1, print),
    ([0.5], (1, "ab"), bool, Node(1), 1),
]:
    try:
        use(*dynamic(arguments))
    except TypeError as error:
        print(type(error).__name__)
try:
    print(Int)
except NameError as error:
    print(error)

from retic.typing import Bytes, Complex, Tuple

print(Tuple(Bytes, Complex))
