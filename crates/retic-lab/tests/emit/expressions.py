"""Checks inside expressions, wherever Python limits what may stand there."""
def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except TypeError as error:
        print(type(error).__name__)


class Box:
    count: int
    items: list[int]
    reads = 0

    def __init__(self, count):
        self.__dict__.update(count=count, items=[count])

    def counted(self) -> "Box":
        self.reads += 1
        return self


def shadowed(box: Box, isinstance=None, int=None):
    return(box.count)
def comprehension(box: Box):
    return [item + box.count for item in (box.items) if item][0]
def iterable(box: Box):
    return sum(n for n in [box.count for _ in "ab"])
def formatted(box: Box):
    return f"{box.items[0]:>2}|{box.count = }|{box.count=:02}"
def in_class(box: Box):
    class Local:
        values = [box.count for _ in "a"]
    return Local.values
def augmented(box: Box):
    (box  # the object
        ).counted().count *= (  # the value
        3
    )  # the end
    box.counted().items[box.reads - 2] += 1
    box.items[:] += [5]
    return box.count, box.items, box.reads


for function in [shadowed, comprehension, iterable, formatted, in_class, augmented]:
    attempt(function, Box(1))
    attempt(function, Box(1.5))
