"""Compiled code notices when what it took for granted changes in the middle of a loop."""

import builtins

SCALE = 2


class Shape:
    sides = 3

    def __init__(self, size):
        self.size = size

    def area(self):
        return self.size * self.sides


class Other:
    sides = 5

    def area(self):
        return -self.size


def scaled(number):
    return number * SCALE


def run(change):
    shape, total = Shape(2), 0
    for number in range(3000):
        if number == 2000:
            change(shape)
        total += scaled(shape.area()) + len("abc")
    return total


def rebind(shape):
    global SCALE
    SCALE = 0.5


def swap_code(shape):
    scaled.__code__ = (lambda number: number + 1).__code__


def change_class(shape):
    shape.__class__ = Other


print(run(rebind))
print(run(lambda shape: globals().update(SCALE=7)))
print(run(lambda shape: setattr(Shape, "sides", 4)))
print(run(lambda shape: setattr(shape, "area", lambda: 1)))
print(run(lambda shape: shape.__dict__.update(size=2**70)))
print(run(lambda shape: setattr(Shape, "area", lambda self: self.size)))
print(run(change_class))
print(run(swap_code))
original = builtins.len
print(run(lambda shape: setattr(builtins, "len", lambda text: 100)))
builtins.len = original
print(run(lambda shape: globals().update(len=lambda text: -1)))

class Slotted:
    __slots__ = ("size",)

    def area(self):
        return self.size


class Doubled(Slotted):
    __slots__ = ()

    def area(self):
        return 2 * self.size


def flip(count):
    slotted, total = Slotted(), 0
    slotted.size = 3
    for number in range(count):
        if number % 1000 == 999:
            slotted.__class__ = Doubled if type(slotted) is Slotted else Slotted
        total += slotted.area()
    return total


print(flip(3500))
#> 36000.0
#> 57000.0
#> 149000
#> 128000
#> 33056565380087516495993000
#> 135000
#> 23000
#> 40000
#> 115000
#> 14000
#> 15003
