"""The code under test."""

import contextlib


def total(prices: list[float], discount: float = 0.0) -> float:
    result = 0.0
    for price in prices:
        if price < 0:
            raise ValueError(f"negative price: {price}")
        result += price
    return result * (1 - discount)


def label(count: int) -> str:
    match count:
        case 0:
            return "none"
        case 1:
            return "one"
    return "many"


@contextlib.contextmanager
def opened(log: list[str]):
    log.append("open")
    try:
        yield log
    finally:
        log.append("shut")
