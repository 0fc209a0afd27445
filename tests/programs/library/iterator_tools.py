"""`itertools`: results, errors, laziness, subclasses, re-entry and cycles."""

import copy
import gc
import itertools
import weakref
from fractions import Fraction
from itertools import (
    accumulate,
    batched,
    chain,
    combinations,
    combinations_with_replacement,
    compress,
    count,
    cycle,
    dropwhile,
    filterfalse,
    groupby,
    islice,
    pairwise,
    permutations,
    product,
    repeat,
    starmap,
    takewhile,
    tee,
    zip_longest,
)


def failure(function, *arguments, **named):
    try:
        function(*arguments, **named)
    except Exception as error:
        return f"{type(error).__name__}: {error}".strip()
    return "no error"


def tuples(size, length):
    return [(*head, last) for head in tuples(size, length - 1) for last in range(size)] if length else [()]


for size in range(5):
    for length in range(5):
        every, items = tuples(size, length), range(size)
        distinct = [row for row in every if len(set(row)) == length]
        assert list(product(items, repeat=length)) == every
        assert list(permutations(items, length)) == distinct
        assert list(combinations(items, length)) == [row for row in distinct if list(row) == sorted(row)]
        rising = [row for row in every if list(row) == sorted(row)]
        assert list(combinations_with_replacement(items, length)) == rising

for first in (None, 0, 2, 9):
    for stop in (None, 0, 3, 20):
        for stride in (None, 1, 3):
            assert list(islice(range(8), first, stop, stride)) == list(range(8))[first:stop:stride]

print(list(product("ab", [1], repeat=2)))
print(list(accumulate([1, 2.5, 3])), list(accumulate([2**62] * 3)), list(accumulate("ab", max, initial="")))
print(list(batched("abcde", 2)), list(pairwise("abc")), list(compress("abc", [1, 0, 1])))
print(list(dropwhile(bool, [1, 0, 1])), list(takewhile(bool, [1, 0, 1])), list(filterfalse(None, [1, 0])))
print(list(starmap(pow, [(2, 3), [3, 2]])), list(zip_longest("ab", "c", "", fillvalue=0)))
print([(key, "".join(group)) for key, group in groupby("aAbBa", str.lower)])
print([list(group) for _, group in list(groupby("aab"))], list(islice(cycle("ab"), 5)))
print(list(islice(count(2**63 - 2), 3)), list(islice(count(Fraction(1, 2), 2), 2)), next(count(True)))
print(count(), count(1.5), count(2, 1.0), count(2**70, -1), repeat("a"), repeat([], -1), chain[int])

print(failure(accumulate, [], 1, 2))
print(failure(accumulate, [], iterable=[]))
print(failure(combinations, "a"))
print(failure(count, "a"))
print(failure(cycle))
print(failure(chain, items=1))
print(failure(islice, [], -1))
print(failure(product, "a", repeat=2**62))
print(failure(tee, [], 2**62))
print(failure(list, batched("abc", 2, strict=True)))
print(failure(setattr, count(), "name", 1)[:14])

# Nothing is read early, and an error does not end what can go on.
source = iter(range(10))
print(list(islice(source, 1, 3)), next(source))
quotients = starmap(divmod, [(1, 0), (4, 2)])
print(failure(next, quotients)[:17], next(quotients))
left, right = tee(range(200))
print(sum(islice(left, 150)), sum(copy.copy(left)), sum(right), sum(tee(left)[1]), next(left))


class Labelled(cycle):
    def __init__(self, items, label=None):
        self.label = label


class Counter(count):
    pass


class Chain(chain):
    pass


print(Labelled("a", label=1).label, Counter(3), type(Chain.from_iterable([])).__name__)


class Source:
    """Gives ones, and steps the iterator that reads it from inside its own first step."""

    reader = None
    is_inside = False

    def __iter__(self):
        return self

    def __next__(self):
        if not self.is_inside and self.reader is not None:
            self.is_inside = True
            next(self.reader)
        return (1,)


LAZY = [
    accumulate,
    chain,
    chain.from_iterable,
    cycle,
    groupby,
    pairwise,
    zip_longest,
    lambda items: batched(items, 2),
    lambda items: compress(items, repeat(1)),
    lambda items: dropwhile(callable, items),
    lambda items: filterfalse(callable, items),
    lambda items: islice(items, 1, None),
    lambda items: starmap(abs, items),
    lambda items: takewhile(bool, items),
]
for make in LAZY:
    source = Source()
    source.reader = make(source)
    if make is not groupby:
        next(source.reader)
source = Source()
source.reader = tee(source)[0]
print(failure(next, source.reader))

HOLDERS = [
    repeat,
    lambda item: accumulate([], initial=item),
    lambda item: combinations([item], 1),
    lambda item: combinations_with_replacement([item], 1),
    lambda item: next(groupby(item))[1],
    lambda item: permutations([item]),
    lambda item: product([item], repeat=2),
    lambda item: starmap(item.__iter__, []),
    lambda item: zip_longest(fillvalue=item),
    tee,
]


def watch_cycle(make):
    source = Source()
    source.held = make(source)
    gc.collect()
    assert source.held is not None
    return weakref.ref(source)


watched = [watch_cycle(make) for make in LAZY + HOLDERS]
gc.collect()
print([index for index, reference in enumerate(watched) if reference() is not None])
print(itertools.tee.__name__, chain.__module__)

#> [('a', 1, 'a', 1), ('a', 1, 'b', 1), ('b', 1, 'a', 1), ('b', 1, 'b', 1)]
#> [1, 3.5, 6.5] [4611686018427387904, 9223372036854775808, 13835058055282163712] ['', 'a', 'b']
#> [('a', 'b'), ('c', 'd'), ('e',)] [('a', 'b'), ('b', 'c')] ['a', 'c']
#> [0, 1] [1] [0]
#> [8, 9] [('a', 'c', 0), ('b', 0, 0)]
#> [('a', 'aA'), ('b', 'bB'), ('a', 'a')]
#> [[], []] ['a', 'b', 'a', 'b', 'a']
#> [9223372036854775806, 9223372036854775807, 9223372036854775808] [Fraction(1, 2), Fraction(5, 2)] 1
#> count(0) count(1.5) count(2, 1.0) count(1180591620717411303424, -1) repeat('a') repeat([], 0) itertools.chain[int]
#> TypeError: accumulate() takes at most 2 positional arguments (3 given)
#> TypeError: argument for accumulate() given by name ('iterable') and position (1)
#> TypeError: combinations() missing required argument 'r' (pos 2)
#> TypeError: a number is required
#> TypeError: cycle expected 1 argument, got 0
#> TypeError: chain() takes no keyword arguments
#> ValueError: Stop argument for islice() must be None or an integer: 0 <= x <= sys.maxsize.
#> OverflowError: repeat argument too large
#> MemoryError:
#> ValueError: batched(): incomplete batch
#> AttributeError
#> [1, 2] 3
#> ZeroDivisionError (2, 0)
#> 11175 8725 19900 8725 150
#> 1 Counter(3) Chain
#> RuntimeError: cannot re-enter the tee iterator
#> []
#> tee itertools
