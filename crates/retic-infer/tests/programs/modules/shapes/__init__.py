from .square import Square

__all__ = ["Square"]


def multiply(one: int, other: int) -> int:
    return one * other
