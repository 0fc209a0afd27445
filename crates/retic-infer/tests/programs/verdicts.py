import json


def untyped(value):
    return value


def text():
    return "a"


def always_wrong(n: int) -> int:  # fails
    return n


def unknown(n: int) -> float:  # kept
    return promoted(n)


def promoted(x: float) -> float:
    return x


def sometimes_wrong(n: int) -> None:  # kept
    pass


def optional(n: int | None) -> None:
    pass


def first(values: list[int]) -> int:  # kept
    return values[0]  # kept


unknown(json.loads("1"))
first(json.loads("[1]"))
optional(None)
optional(True)
sometimes_wrong(untyped(1))
sometimes_wrong(untyped("a"))
always_wrong(text())
