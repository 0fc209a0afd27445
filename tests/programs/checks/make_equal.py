"""The paper's `makeEq`: a typed closure is handed a string by untyped code."""
# needs: checks
# exit: 1
# stderr: CheckError: argument 'm' of internal(): expected int, got str
# stderr: the value may have come from

from collections.abc import Callable


def idDyn(a):
    return a


def makeEq(n: int) -> Callable[[int], bool]:
    def internal(m: int) -> bool:
        return n == m

    return internal


eqFive = makeEq(5)
print(sum(eqFive(n % 10) for n in range(2000)))
#> 200
eqFive(idDyn("hello world"))
