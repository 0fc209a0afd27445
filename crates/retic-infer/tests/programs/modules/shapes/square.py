import shapes

scale = 1


class Square:
    def __init__(self, side: int) -> None:
        self.side = side

    def area(self) -> int:
        return shapes.multiply(self.side, self.side)


def scaled():
    return scale
