"""With the limit raised, calls go 150,000 deep, and a chain of a million objects is freed."""
import sys


def depth(count: int) -> int:
    return depth(count - 1) + 1 if count else 0


class Link:
    def __init__(self, rest):
        self.rest = rest


class End:
    def __del__(self):
        print("freed")


sys.setrecursionlimit(200_000)
print(depth(150_000))

chain = End()
for _ in range(333_334):
    chain = Link([(chain,)])
del chain
print("after")

#> 150000
#> freed
#> after
