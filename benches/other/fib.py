# test-size: 20
"""Doubly recursive Fibonacci numbers: nothing but calls. The size is the index."""

import sys


def fib(index: int) -> int:
    if index < 2:
        return index
    return fib(index - 1) + fib(index - 2)


def main(index: int) -> None:
    print(fib(index))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 37)
