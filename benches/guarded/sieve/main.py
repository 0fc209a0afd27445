# test-size: 100
"""The sieve with `streams` typed and this module untyped, after guarded cast insertion.

Every import from `streams` crosses the boundary, and so is cast to the dynamic type.
"""

import sys
from typing import Any

import streams
from casts import Base, Function, Product, Record

INT = Base(int)
STREAM = Record(streams.Stream)
THUNK = Function([], STREAM)
STREAM.fields.update(first=INT, rest=THUNK)

make_stream = Function([INT, THUNK], STREAM).export(streams.make_stream)
unfold = Function([STREAM], Product([INT, STREAM])).export(streams.unfold)
element_at = Function([STREAM, INT], INT).export(streams.element_at)
# The typed module keeps no reference to the list that it returns, so that needs no proxy.
take = Function([STREAM, INT], Base(list)).export(streams.take)


def count_from(start: Any) -> Any:
    return make_stream(start, lambda: count_from(start + 1))


def sift(prime: Any, stream: Any) -> Any:
    """The stream without the multiples of `prime`."""
    first, rest = unfold(stream)
    if first % prime == 0:
        return sift(prime, rest)
    return make_stream(first, lambda: sift(prime, rest))


def sieve(stream: Any) -> Any:
    prime, rest = unfold(stream)
    return make_stream(prime, lambda: sieve(sift(prime, rest)))


def main(index: Any) -> None:
    # Each prime found puts five more frames beneath the next request.
    sys.setrecursionlimit(1000 + 20 * index)
    primes = sieve(count_from(2))
    print(take(primes, 10))
    print(element_at(primes, index))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
