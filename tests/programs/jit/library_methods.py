"""Methods and functions with direct paths, on the edges of what those take."""

import functools
import itertools
import math
import operator
from collections import deque


class Sized:
    def __init__(self, size):
        self.size = size

    def __len__(self):
        return self.size

    def __contains__(self, item):
        return item % 2 and [item]


class Flag(Sized):
    def __bool__(self):
        return self.size if self.size == 2 else self.size > 0

    def __lt__(self, other):
        return self.size % 5 < other.size % 5


class Bag(list):
    pass


def grown(i):
    array = bytearray(b"a")
    view = memoryview(array) if i == 3 else None
    array.append(i * 50)
    return [*array, view]


def changed(i):
    items, members, table = [1, 2, 3, 2], {1, 2, 3, 4}, {1: 1}
    del items[i - 2 : i]
    members -= {i, 9}
    members.difference_update(members if i == 5 else {2})
    table.update({i: 2, 7: 3})
    copy = items[::-1]
    copy[: len(copy)] = [[i]] * len(copy)
    items.clear()
    return items, copy, table, sorted(members.pop() for _ in range(len(members))), set().pop() if i == 6 else 0


def rekeyed(i):
    table = dict.fromkeys(range(3))
    for key in table:
        if key == i:
            table[9] = table.pop(key)
    return table, min((print(end="") or key for key in table), key=abs, default=0)


CASES = [
    lambda i: ("a=b=c".split("=", i - 1), "a=b".partition("=b"[: i % 3]), "abcabc".find("c", i), "abc".index("c", i)),
    lambda i: ("abc".startswith("", i), "abcb".rfind("b"[: i % 2]), "ab".ljust(i, "."), "ab".rjust(i), 2 * "ab"),
    lambda i: ("A1 b"[:i].isupper(), "a1 B"[:i].islower(), sorted("hello"[:i]), list("é"[:i]), "aba".count("a" * i)),
    lambda i: (float(["1.5", "-1e3", "1_0", " 2", "inf", ".5", "e"][i]), bin(i - 1), (i - 3).bit_count(), repr(i)),
    lambda i: (math.log2(i), math.log10(i), math.acos(i / 4), math.hypot(i, 0.1), math.radians(i), math.trunc(-i / 2)),
    lambda i: [test(i * 1e308 * (i - 6 or math.nan)) for test in (math.isnan, math.isinf, math.isfinite)],
    lambda i: (i in range(2, 5), i in range(0, 6, 2), deque([1, 2, 3])[i - 4], (1, 2, 1.0).count(i), (0, 1).index(i)),
    lambda i: (b"ab" * (i - 1) + b"c", b"a" * i == bytearray(b"aa"), callable([len, Sized(1), Sized][i % 3])),
    lambda i: ({1, 2} == frozenset([i, 1]), {1: [i]} == {1: [2]}, {i}.issubset({1, 2}), sorted({1, 2}.union({i}))),
    lambda i: ("y" if Sized(i - 1) else "n", i in Sized(0), i not in Sized(0), "y" if Flag(i) else "n"),
    lambda i: (list(itertools.permutations("abcd", i)), list(itertools.permutations(range(i % 5)))),
    lambda i: (list(itertools.combinations("abcd", i)), list(itertools.islice(itertools.count(), i))),
    lambda i: (functools.reduce(operator.sub, range(i)), functools.reduce(operator.mul, i if i == 4 else [i], 2)),
    lambda i: [flag.size for flag in sorted(map(Flag, range(i * 25)), reverse=i % 2 == 0)],
    lambda i: (type(Bag()).__name__, Bag(), [[*rest, last] for _, *rest, last in ["abcd"[:i], [1, 2]]]),
    grown,
    changed,
    rekeyed,
]


def outcome(case, i):
    try:
        return repr(case(i))
    except Exception as error:
        return type(error).__name__


for case in CASES:
    rounds = {" ".join(outcome(case, i) for i in range(7)) for _ in range(40)}
    for text in rounds:
        print(sum(place * ord(letter) for place, letter in enumerate(text)), text[-70:])
#> 618716 '], ('a', '=b', ''), 2, 2) ValueError ValueError ValueError ValueError
#> 1615470 e, 3, 'ab...', '   ab', 'abab') (False, 4, 'ab....', '    ab', 'abab')
#> 2562617 ', 'o'], ['é'], 0) (False, False, ['e', 'h', 'l', 'l', 'o'], ['é'], 0)
#> 570431 0b10', 0, '3') (inf, '0b11', 1, '4') (0.5, '0b100', 1, '5') ValueError
#> 3921192 0.0, 4.001249804748511, 0.06981317007977318, -2) ValueError ValueError
#> 895283  False] [False, True, False] [False, True, False] [True, False, False]
#> 363000 False, 1, 2, 1) ValueError ValueError ValueError ValueError ValueError
#> 1135643 alse, False) (b'ababababc', False, True) (b'abababababc', False, True)
#> 1672804  4]) (False, False, False, [1, 2, 5]) (False, False, False, [1, 2, 6])
#> 683020 'y', False, True, 'y') ('y', True, False, 'y') ('y', False, True, 'y')
#> 59223058 2), (3, 1, 2, 0), (3, 2, 0, 1), (3, 2, 1, 0)]) ([], [()]) ([], [(0,)])
#> 2281804 ', 'd')], [0, 1, 2, 3]) ([], [0, 1, 2, 3, 4]) ([], [0, 1, 2, 3, 4, 5])
#> 103777 TypeError (0, 2) (-1, 4) (-3, 6) TypeError (-10, 10) (-15, 12)
#> 102276002  75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130, 135, 140, 145]
#> 1047641 'Bag', [], [['b', 'c', 'd'], [2]]) ('Bag', [], [['b', 'c', 'd'], [2]])
#> 371060 [97, 100, None] BufferError [97, 200, None] [97, 250, None] ValueError
#> 2946255 , [1, 3], 0) ([], [[5], [5], [5]], {1: 1, 5: 2, 7: 3}, [], 0) KeyError
#> 1005945 , 0) ({0: None, 1: None, 2: None}, 0) ({0: None, 1: None, 2: None}, 0)
