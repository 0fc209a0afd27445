"""A star import's `fields` is not the one that annotations may use without importing it."""
from dataclasses import *  # noqa: F403


def names():
    made = make_dataclass("Made", ["first", "second"])  # noqa: F405
    found = fields(made)  # noqa: F405
    return [field.name for field in found]


print(names())

#> ['first', 'second']
