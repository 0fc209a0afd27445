"""Define, validate, convert, compare and copy classes made by attrs."""

import copy
import inspect
import pickle

import attrs


@attrs.frozen(order=True)
class Point:
    x: int = attrs.field(converter=int)
    y: int = attrs.field(default=0, validator=attrs.validators.ge(0))


@attrs.define
class Shape:
    name: str = attrs.field(validator=attrs.validators.matches_re(r"\w+"))
    corners: list = attrs.Factory(list)

    def describe(self):
        return f"{self.name} of {len(self.corners)}"


@attrs.define(kw_only=True)
class Filled(Shape):
    colour: str = "red"

    def describe(self):
        return f"{self.colour} {super().describe()}"


shape = Filled("triangle", sorted(Point(str(n * 7 % 3), n) for n in range(3)), colour="blue")
print(shape, shape.describe(), attrs.asdict(shape), inspect.signature(Filled), sep="\n")
print(pickle.loads(pickle.dumps(shape)) == copy.deepcopy(shape) == shape)
print(attrs.evolve(shape, corners=[]), len({Point(n % 5) for n in range(2000)}))
for mistake in (
    lambda: Point(1, -1),
    lambda: setattr(Point(1), "x", 2),
    lambda: setattr(shape, "name", "two words"),
):
    try:
        mistake()
    except (ValueError, AttributeError) as error:
        print(type(error).__name__, error.args[:1])
