"""The search for finalizers at exit does not look at a class that has been freed."""

import gc


def make():
    class Passing:
        def __init__(self):
            self.item = 1

    return sum(Passing().item for _ in range(20))


class Last:
    def __del__(self):
        print("finalized")


print(sum(make() for _ in range(2000)))
#> 40000
gc.collect()
filler = [bytes([1]) * size for size in range(2000) for _ in range(8)]
last = Last()
#> finalized
