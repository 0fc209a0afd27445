"""Library functions that call more, or give more, than one would think."""

import codecs
import collections
import functools
import heapq
import operator
import typing


def equal_keys():
    multiply = functools.cache(operator.mul)
    multiply(2.0, 4.0)
    product = multiply(2, 4)
    print(product)


equal_keys()
#> 8.0


def overridden_cached_property():
    class Base:
        @functools.cached_property
        def size(self):
            return 1

    class Derived(Base):
        @functools.cached_property
        def size(self):
            return 0.5

        def inherited(self):
            return super().size

    derived = Derived()
    print(derived.size, derived.inherited())


overridden_cached_property()
#> 0.5 0.5


def iterator_of_an_iterator():
    class Steps:
        def __iter__(self):
            return iter(["b", "a"])

        def __next__(self):
            return 1

    class Source:
        def __iter__(self):
            return Steps()

    print(heapq.nsmallest(2, Source())[0])


iterator_of_an_iterator()
#> a


def counts_in_tuples():
    compared = [1]

    class Count:
        def __lt__(self, other):
            return False

        def __eq__(self, other):
            compared.append("compared")
            return False

    counter = collections.Counter()
    counter["a"] = Count()
    counter["b"] = Count()
    counter["c"] = Count()
    counter.most_common(2)
    print(compared[-1])


counts_in_tuples()
#> compared


def rounding_to_none():
    class Amount:
        def __round__(self, digits="whole"):
            return digits

    print(round(Amount(), None))


rounding_to_none()
#> whole


def placeholder():
    def second(a, b, c=None):
        return c

    def last(a, b, *c):
        return c[0] if c else b

    print(functools.partial(second, functools.Placeholder, 2)(1))
    print(functools.partial(last, functools.Placeholder, "kept")(1))


placeholder()
#> None
#> kept


def builtin_as_a_method():
    class Options:
        get = functools.cache(getattr)
        colour = "red"
        size = 1

    print(Options().get("colour", "size"))


builtin_as_a_method()
#> red


def registered_codec():
    class Text(str):
        pass

    codec = codecs.CodecInfo(None, lambda data, errors="": (Text("text"), len(data)))
    codecs.register(lambda name: codec if name == "own" else None)
    print(b"data".decode("own"))


registered_codec()
#> text


def cached_type_parameters():
    compared = [1]

    class Note:
        def __eq__(self, other):
            compared.append("compared")
            return False

        def __hash__(self):
            return 1

    for _ in range(2):
        _form = typing.Annotated[int, Note()]
    print(compared[-1])


cached_type_parameters()
#> compared
