"""The paper's first figure."""

from typing import Any, Callable


def idDyn(a: Any) -> Any:
    return a


def makeEq(n: int) -> Callable[[int], bool]:  # checks: int
    def internal(m: int) -> bool:  # checks: int
        return n == m

    return internal


eqFive = makeEq(5)  # checks: Callable[[int], bool]
eqFive(20)  # checks: bool
eqFive(idDyn("hello world"))  # checks: bool
