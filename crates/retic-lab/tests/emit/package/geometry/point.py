class Point:
    def __init__(self, y: int) -> None:
        self.y = y
