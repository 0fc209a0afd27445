"""Descriptors that are bound by hand, special methods that are descriptors, and abstract classes."""

import abc
import array
import collections
import collections.abc
import inspect
import types


def failure(function, *arguments):
    try:
        function(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


class Frozen:
    def __setattr__(self, name, value):
        raise AttributeError(name)


frozen, items = Frozen(), [2]
object.__setattr__.__get__(frozen)("size", 1)
list.append.__get__(items, None)(3)
print(frozen.size, list.__len__.__get__(items)(), vars(dict)["fromkeys"].__get__({})("a"))
print(classmethod(repr).__get__(1, None)(), failure(str.upper.__get__, None))


class Slotted:
    __slots__ = ("__add__", "__call__", "__contains__", "__getitem__", "__iter__", "__len__", "__repr__")


class Derived(Slotted):
    pass


class Computed:
    __call__ = property(lambda self: abs)
    __len__ = staticmethod(lambda: 4)
    __getitem__ = classmethod(lambda cls, key: key)


def exercise(kind, number):
    it = kind()
    it.__call__ = it.__add__ = it.__getitem__ = it.__contains__ = lambda other: other + number
    it.__len__, it.__repr__, it.__iter__ = lambda: number, lambda: "shown", lambda: iter([number])
    return it(1), it + 2, it[3], 0 in it, len(it), bool(it), repr(it), [*it], callable(it)


for number in range(40):
    results = exercise(Slotted, number), exercise(Derived, 0), Computed()(-1), len(Computed()), Computed()[5]
print(*results, failure(Slotted())[:14])


class Shape(abc.ABC):
    @abc.abstractmethod
    def side(self): ...

    @abc.abstractmethod
    def area(self): ...


class Square(Shape):
    side = area = None


print(inspect.isabstract(Shape), inspect.isabstract(Square), inspect.isabstract(type), failure(Shape))


class Row:
    def __len__(self):
        return 2

    def __getitem__(self, index):
        return (1, 2)[index]


class LongRow(Row):
    pass


def classify(subject):
    match subject:
        case [first, second]:
            return first + second
        case {"key": value}:
            return value
    return None


def classify_often(subject):
    return {classify(subject) for _ in range(40)}


subjects = [collections.deque([1, 2]), array.array("i", [3, 4]), types.MappingProxyType({"key": 5}), "ab", b"ab"]
print([classify(subject) for subject in subjects], classify_often(LongRow()))
collections.abc.Sequence.register(Row)
print(classify_often(LongRow()), classify(Row()), isinstance(b"", collections.abc.Buffer))

#> 1 2 {'a': None}
#> <class 'int'> TypeError: __get__(None, None) is invalid
#> (40, 41, 42, True, 39, True, 'shown', [39], True) (1, 2, 3, False, 0, False, 'shown', [0], True) 1 4 5 AttributeError
#> True False False TypeError: Can't instantiate abstract class Shape without an implementation for abstract methods 'area', 'side'
#> [3, 7, 5, None, None] {None}
#> {3} 3 True
