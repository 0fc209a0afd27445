# test-size: 100
# study-size: 1100
"""The sieve of Eratosthenes as a tower of lazy streams. The size is the index of a prime."""

import sys

from streams import Stream, element_at, make_stream, take, unfold


def count_from(start: int) -> Stream:
    return make_stream(start, lambda: count_from(start + 1))


def sift(prime: int, stream: Stream) -> Stream:
    """The stream without the multiples of `prime`."""
    first, rest = unfold(stream)
    if first % prime == 0:
        return sift(prime, rest)
    return make_stream(first, lambda: sift(prime, rest))


def sieve(stream: Stream) -> Stream:
    prime, rest = unfold(stream)
    return make_stream(prime, lambda: sieve(sift(prime, rest)))


def main(index: int) -> None:
    # Each prime found puts three more frames beneath the next request.
    sys.setrecursionlimit(1000 + 10 * index)
    primes = sieve(count_from(2))
    print(take(primes, 10))
    print(element_at(primes, index))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
