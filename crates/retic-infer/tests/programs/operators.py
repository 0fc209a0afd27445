class Vector:
    def __mul__(self, other):
        factor = other  # is: Vector | float
        return self

    def __rmul__(self, other):
        factor = other  # is: int
        return "reflected"


product = Vector() * Vector() * 1.5  # is: Vector
reflected = 2 * Vector()  # is: str


class Declines:
    def __add__(self, other):
        return NotImplemented


class Accepts:
    def __radd__(self, other):
        return 1.5


accepted = Declines() + Accepts()  # is: float
numbers = [1]
numbers += Accepts()  # is: float | list[int]


class Parent:
    def __sub__(self, other):
        return 1


class Child(Parent):
    def __rsub__(self, other):
        return "child first"


overridden = Parent() - Child()  # is: int | str


class Odd:
    def __eq__(self, other):
        seen = other  # is: Odd | bytes | float | int | str
        return "yes"

    def __hash__(self):
        hashed = self  # is: Odd
        return 0

    def __lt__(self, other):
        compared = other  # is: Odd
        return True


answer = Odd() == 1  # is: str
found = "a" in [Odd()]
nested = [[Odd()]] == [[1.5]]
{Odd(): 1}.get(b"")
[(Odd(), 1), (Odd(), 2)].sort()


class Legacy:
    def __getitem__(self, index):
        return [1.5][index]

    def __call__(self, value):
        return value

    def __neg__(self):
        return b""


unpacked = [*Legacy()]  # is: list[float]
called = Legacy()("a")  # is: str
negated = -Legacy()  # is: bytes
