"""Where a direct path could differ from the general one."""

import copy
import functools
import io
from collections import OrderedDict, deque
from itertools import accumulate

INFINITY = float("inf")
print(sorted([1, 2**70, 1.5]), sorted([2**64, *range(16), -(2**64)])[::17])
mixed = [2**70 + 1, 2.0**70, 2**70 - 1, INFINITY, 10**400, -(10**400), -INFINITY, *range(12)]
print([mixed.index(item) for item in sorted(mixed)], max(mixed[:3]), min((2**70, 2.0**69)))
print([pair[1] for pair in sorted(zip(mixed, range(19)), reverse=True)])

for kind in (dict, OrderedDict):
    for gone in ("a", "b", "ab", "ac", "abcd"):
        table = kind(a=1, b=2, c=3, d=4)
        for key in gone:
            del table[key]
        print(list(reversed(table)), list(reversed(table.values())), list(reversed(table.items())))


def names(*given, **named):
    return given, list(named)


class Lazy:
    def __getattr__(self, name):
        raise AttributeError("none")


class Base:
    __slots__ = ("size",)

    def tell(self):
        return "base"


class Other:
    def tell(self):
        return "other"


class Derived(Base):
    __slots__ = ()

    @property
    def size(self):
        return Base.size.__get__(self) + 1

    @size.setter
    def size(self, value):
        Base.size.__set__(self, value)

    def ask(self, other):
        return (other or super()).tell()


def stop(total, item):
    raise StopIteration


def corners():
    found = [functools.partial(names, 0, z=1, y=2)(3, x=4), list(accumulate([1, 2], stop))]
    try:
        Lazy().wanted
    except AttributeError as error:
        found.append((error.name, type(error.obj).__name__))
    derived = Derived()
    derived.size = 1
    found.append((derived.ask(None), derived.ask(Other()), copy.copy(derived).size))
    queue = deque([1, 2])
    try:
        for _ in zip([1, 2, 3], queue):
            queue.clear()
    except RuntimeError as error:
        found.append(str(error))
    return found


print({repr(corners()) for _ in range(300)})

cached = functools.lru_cache(abs)
cached.__dict__ = {"note": 1}
print(cached.note, cached(-2))
reader = io.TextIOWrapper(io.BytesIO(b"one\r\ntwo\rthree\r"), newline="")
reader._CHUNK_SIZE = 1
print(list(reader))
#> [1, 1.5, 1180591620717411303424] [-18446744073709551616, 18446744073709551616]
#> [6, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 2, 1, 0, 4, 3] 1180591620717411303425 5.902958103587057e+20
#> [3, 4, 0, 1, 2, 18, 17, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 5, 6]
#> ['d', 'c', 'b'] [4, 3, 2] [('d', 4), ('c', 3), ('b', 2)]
#> ['d', 'c', 'a'] [4, 3, 1] [('d', 4), ('c', 3), ('a', 1)]
#> ['d', 'c'] [4, 3] [('d', 4), ('c', 3)]
#> ['d', 'b'] [4, 2] [('d', 4), ('b', 2)]
#> [] [] []
#> ['d', 'c', 'b'] [4, 3, 2] [('d', 4), ('c', 3), ('b', 2)]
#> ['d', 'c', 'a'] [4, 3, 1] [('d', 4), ('c', 3), ('a', 1)]
#> ['d', 'c'] [4, 3] [('d', 4), ('c', 3)]
#> ['d', 'b'] [4, 2] [('d', 4), ('b', 2)]
#> [] [] []
#> {"[((0, 3), ['z', 'y', 'x']), [1], ('wanted', 'Lazy'), ('base', 'other', 3), 'deque mutated during iteration']"}
#> 1 2
#> ['one\r\n', 'two\r', 'three\r']
