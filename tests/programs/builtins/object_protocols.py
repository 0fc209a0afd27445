"""Buffers, weak references, `dir`, changes of bases, and operands of the program's own classes."""

import functools
import gc
import hashlib
import io
import types
import warnings
import weakref


def outcome(action):
    try:
        return action()
    except (TypeError, ValueError, BufferError, ReferenceError) as error:
        return type(error).__name__


class Packet:
    def __init__(self):
        self.data, self.events = bytearray(b"abc"), []

    def __buffer__(self, flags):
        self.events.append("lent")
        return memoryview(self.data)

    def __release_buffer__(self, view):
        self.events.append("returned")
        view.release()


packet = Packet()
with memoryview(packet) as view:
    view[0] = ord("x")
    print(packet.events, outcome(packet.data.clear))
packet.data += b"d"
print(packet.events, bytes(packet), b"<" + packet, hashlib.md5(packet).hexdigest()[:8])


def double(number):
    return 2 * number


proxy, reference = weakref.proxy(double), weakref.ref(double, print)
print(proxy(4), callable(weakref.proxy(packet)), isinstance(proxy, weakref.CallableProxyType))
print(reference.__callback__, weakref.ref(packet, None) is weakref.ref(packet))

module = types.ModuleType("lazy")
module.__dir__ = lambda: ["b", "a"]
Packet.__init__.note = 1
print(dir(module), "note" in dir(packet.__init__))


class Old:
    pass


class New:
    pass


class Child(Old):
    pass


class Row(list):
    pass


Child.__bases__ = (New,)
print(Old.__subclasses__(), New.__subclasses__() == [Child])
for kind, bases in [(Row, (dict,)), (New, (Child,)), (Child, (Old, Old)), (Child, [Old])]:
    print(outcome(lambda: setattr(kind, "__bases__", bases)), end=" ")
print(Child.__bases__ == (New,), Row.__bases__)
with warnings.catch_warnings(action="ignore"):
    print(type("Odd", (), {1: 2, "name": 3}).name)


def make_class():
    class Late:
        Item = int
        type Items = list[Item]

    Late.Item = str
    print(Late.Items.__value__)
    return weakref.ref(Late)


late = make_class()
gc.collect()
child = Child()
child.name = 1
del child.__dict__
print(late(), vars(child), [].__len__ == [].__len__)


class Countdown:
    left = 2

    def __iter__(self):
        return self

    def __next__(self):
        if not self.left:
            raise StopIteration
        self.left -= 1
        return self.left

    def __len__(self):
        raise AssertionError("the length is not needed")


class Disguised(set):
    def __iter__(self):
        return iter("no")


print(sorted(set(Countdown())), dict.fromkeys(Countdown()), {5}.isdisjoint(Countdown()))
print(sorted({1}.union(Disguised([2]))), frozenset(Disguised([2])))


class Keys:
    FIRST = "a"


def match_twice():
    match {"a": 1, "b": 2}:
        case {Keys.FIRST: _, "a": _}:
            return "matched"


closed = io.BytesIO()
closed.close()
print(outcome(match_twice), outcome(closed.writable), outcome(lambda: io.BytesIO().seek(-1)))
by_length = functools.cmp_to_key(lambda left, right: len(left) - len(right))
print(sorted(["ccc", "a", "bb"], key=by_length), by_length("a").obj)

# A bare annotation evaluates the parts of its target.
steps = []
steps[steps.append("index") or 0]: int
print(steps)

#> ['lent'] BufferError
#> ['lent', 'returned', 'lent', 'returned', 'lent', 'returned', 'lent', 'returned'] b'xbcd' b'<xbcd' cce66eec
#> 8 False True
#> <built-in function print> True
#> ['a', 'b'] True
#> [] True
#> TypeError TypeError TypeError TypeError True (<class 'list'>,)
#> 3
#> list[str]
#> None {} False
#> [0, 1] {1: None, 0: None} True
#> [1, 2] frozenset({2})
#> ValueError ValueError ValueError
#> ['a', 'bb', 'ccc'] a
#> ['index']
