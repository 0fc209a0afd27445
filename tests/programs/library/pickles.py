"""`pickle`: the native module against the one in Python, its hooks, and damaged input."""

import collections
import io
import pickle


class Point:
    def __init__(self, x):
        self.x, self.y = x, [self]


class Slotted:
    __slots__ = ("a", "b")

    class Inner:
        pass


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (pickle.PickleError, EOFError, TypeError, ValueError, RecursionError) as error:
        return f"{type(error).__name__}: {error}"


shared = ["shared"]
VALUES = [
    [None, True, 255, 256, 65536, -1, 2**31, -(2**70), 1.5, "é\n\\\ud800", b"", b"\xff"],
    [(), (1,), (1, 2, 3, 4), shared, shared, {"k": shared}, {1, 2}, frozenset([3]), bytearray(2)],
    [collections.OrderedDict(a=1, b=2), collections.deque([1]), 2j, len, Slotted.Inner, type(None)],
    [list(range(2500)), "x" * 70000, dict.fromkeys(range(1500))],
]
for protocol in range(6):
    for value in VALUES:
        data = pickle.dumps(value, protocol)
        assert pickle.loads(data) == pickle._loads(data) == value
        assert pickle.loads(pickle._dumps(value, protocol)) == value
print(pickle.dumps(VALUES[1], 4))
print(pickle.dumps(VALUES[0], 0))

slotted = Slotted()
slotted.a = ([],)
slotted.a[0].append(slotted.a)
point, other = pickle.loads(pickle.dumps([Point(3), slotted]))
print(list(vars(point)), point.y[0] is point, other.a[0][0] is other.a, hasattr(other, "b"))

# Each load leaves the file just after its pickle, also where it can look ahead.
stream = b"".join(pickle.dumps([n], n) for n in range(6)) + b"rest"
for file in (io.BytesIO(stream), io.BufferedReader(io.BytesIO(stream))):
    print([pickle.load(file) for _ in range(6)], file.read())


class Writer(pickle.Pickler):
    def persistent_id(self, value):
        return "the list" if value is shared else None

    def reducer_override(self, value):
        return (str, ("a point",)) if isinstance(value, Point) else NotImplemented


class Reader(pickle.Unpickler):
    def persistent_load(self, key):
        return key.upper()

    def find_class(self, module, name):
        print("finding", module, name)
        return super().find_class(module, name)


file = io.BytesIO()
Writer(file).dump([shared, Point(1)])
print(Reader(io.BytesIO(file.getvalue())).load())

buffers = []
data = pickle.dumps(pickle.PickleBuffer(b"abc"), 5, buffer_callback=buffers.append)
print(bytes(pickle.loads(data, buffers=buffers)), attempt(pickle.loads, data))
print(pickle.loads(b"S'caf\\xe9'\np0\n.", encoding="latin1"))

for damaged in [b"", b"K", b"a.", b"(a.", b"h\x05.", b"\xff", b"\x80\x09", b"B\xff\xff\xff\x7f."]:
    print(attempt(pickle.loads, damaged))
print(attempt(pickle.dumps, (n for n in [])))
nested = []
for _ in range(50_000):
    nested = [nested]
print(attempt(pickle.dumps, nested))
#> b'\x80\x04\x95[\x00\x00\x00\x00\x00\x00\x00]\x94()K\x01\x85\x94(K\x01K\x02K\x03K\x04t\x94]\x94\x8c\x06shared\x94ah\x03}\x94\x8c\x01k\x94h\x03s\x8f\x94(K\x01K\x02\x90(K\x03\x91\x94\x8c\x08builtins\x94\x8c\tbytearray\x94\x93\x94C\x02\x00\x00\x94\x85\x94R\x94e.'
#> b'(lp0\nNaI01\naI255\naI256\naI65536\naI-1\naL2147483648L\naL-1180591620717411303424L\naF1.5\naV\xe9\\u000a\\u005c\\ud800\np1\nac__builtin__\nbytes\np2\n(tRp3\nac_codecs\nencode\np4\n(V\xff\np5\nVlatin1\np6\ntp7\nRp8\na.'
#> ['x', 'y'] True True False
#> [[0], [1], [2], [3], [4], [5]] b'rest'
#> [[0], [1], [2], [3], [4], [5]] b'rest'
#> finding builtins str
#> ['THE LIST', 'a point']
#> b'abc' UnpicklingError: pickle stream refers to out-of-band data but no *buffers* argument was given
#> café
#> EOFError: Ran out of input
#> UnpicklingError: pickle data was truncated
#> UnpicklingError: unpickling stack underflow
#> UnpicklingError: unexpected MARK found
#> UnpicklingError: Memo value not found at index 5
#> UnpicklingError: invalid load key, '\xff'.
#> ValueError: unsupported pickle protocol: 9
#> UnpicklingError: pickle data was truncated
#> TypeError: cannot pickle 'generator' object
#> RecursionError: maximum recursion depth exceeded while pickling an object
