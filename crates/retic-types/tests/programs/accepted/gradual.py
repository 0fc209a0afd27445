"""Correct programs that mypy rejects, because it holds them to types that nobody wrote."""


class Bag:
    def __init__(self):
        self.content = None


def locals_vary(flag: bool) -> int:
    value = None
    if flag:
        value = 1
    settings = {"size": 1, "name": "a"}
    number, [text, _] = 1, ["a", 2]
    rows = [None] * 3
    takes_numbers(rows)
    previous = None
    for index in range(3):
        if index:
            print(previous + 1)
        previous = index
    return value + settings["size"] + number + len(text)


def takes_numbers(rows: list[int], limit: int = None) -> None:
    bag = Bag()
    bag.content = limit + 1
    bag.label = "a"
    print(bag.content + 1, bag.label)
