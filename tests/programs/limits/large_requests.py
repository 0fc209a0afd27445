"""A request for more memory than the machine has raises `MemoryError`, with no limit set."""

import collections
import io
import itertools
import operator
import os
import random
import socket
import struct
from array import array

HUGE = 10**14


class Index:
    def __index__(self):
        return HUGE


class Count(int):
    pass


def from_empty_file(method, buffering):
    with open(os.devnull, "rb", buffering) as file:
        return getattr(file, method)(HUGE)


def from_socket():
    one, other = socket.socketpair()
    with one, other:
        return one.recv(HUGE)


def expect(error, *requests):
    for request in requests:
        try:
            eval(request, NAMES)
        except error:
            continue
        print("granted:", request)
    print(len(requests), error.__name__)


MODULES = collections, io, itertools, operator, os, random, struct
NAMES = {it.__name__: it for it in (*MODULES, array, Index, Count, from_empty_file, from_socket)}
NAMES.update(N=HUGE, LONG="a" * 2 * 10**6, TABS="\t" * 10**6)

SEQUENCES = "[0]", "(0,)", "'é'", "b'a'", "bytearray(1)", "collections.deque([0])", "array('i', [0])"
REPEATS = "{} * N", "N * {}", "{} * Index()", "operator.imul({}, N)", "{}.__mul__(N)"
expect(MemoryError, *(form.format(it) for it in SEQUENCES for form in REPEATS))
#> 35 MemoryError

TEXTS = "'a'", "b'a'", "bytearray(1)"
PADS = "ljust(N)", "rjust(Index())", "center(N)", "zfill(N)"
expect(MemoryError, *(f"{text}.{pad}" for text in TEXTS for pad in PADS))
#> 12 MemoryError

expect(
    MemoryError,
    "bytes(N)",
    "bytes(Index())",
    "bytearray(N)",
    "bytearray().resize(N)",
    "TABS.expandtabs(2**30)",
    "LONG.replace('a', LONG)",
    "LONG.join([''] * 10**6)",
    "''.join([LONG] * 10**6)",
    "format(1, str(N))",
    "f'{0.5:{N}}'",
    "'{:>{}}'.format('a', N)",
    "'%*d' % (N, 1)",
    "f'%{N}s' % 'a'",
    "b'%100000000000000d' % 1",
    "struct.pack(f'{N}x')",
)
#> 15 MemoryError

expect(
    MemoryError,
    "1 << N",
    "1 << Count(N)",
    "10 ** N",
    "pow(Count(10), N)",
    "round(5, -N)",
    "(1).to_bytes(N)",
    "random.getrandbits(N)",
)
#> 7 MemoryError

COLLECTORS = "list({})", "tuple({})", "sorted({})", "[*{}]", "print(*{})", "[].extend({})", "bytes({})"
SOURCES = "range(N)", "[iter(range(N))].pop()", "itertools.repeat(0, N)"
expect(MemoryError, *(form.format(source) for form in COLLECTORS for source in SOURCES))
#> 21 MemoryError

expect(
    MemoryError,
    "operator.iadd([], range(N))",
    "operator.setitem([], slice(0), range(N))",
    "itertools.product(range(N))",
    "os.urandom(N)",
    "os.read(0, N)",
    "from_empty_file('read', -1)",
    "from_empty_file('read1', -1)",
    "from_empty_file('read', 0)",
    "io.BufferedReader(io.BytesIO(), N)",
    "from_socket()",
    "(file := io.BytesIO(), file.seek(N), file.write(b'a'))",
    "(file := io.StringIO(), file.seek(N), file.write('a'))",
)
#> 12 MemoryError

expect(OverflowError, "[0] * 2**64", "'ab' * 2**62", "bytes(2**64)", "1 << 2**70", "'a'.ljust(2**64)")
#> 5 OverflowError

print(0 << HUGE, 1**HUGE, pow(2, HUGE, 7), [] * HUGE, f"{'a':.{10**9}}", "%.1000000000s" % "a")  # noqa: UP031
#> 0 1 2 [] a a
print(io.BytesIO(b"a").read(HUGE), ("a" * 10**6).replace("b", "c" * 10**6) == "a" * 10**6)
#> b'a' True
print(collections.deque([1, 2], 3) * HUGE)
#> deque([2, 1, 2], maxlen=3)


def hot():
    total = refused = 0
    for size in [2] * 3000 + [HUGE] * 3:
        try:
            total += len([0] * size)
        except MemoryError:
            refused += 1
        try:
            total += len("a" * size) + len("a".ljust(size))
        except MemoryError:
            refused += 1
        try:
            total += 1 << size
        except MemoryError:
            refused += 1
    print(total, refused)


hot()
#> 30000 9
