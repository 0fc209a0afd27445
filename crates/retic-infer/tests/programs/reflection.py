"""Each class here uses something that makes its instances as good as dynamic."""

import __main__
from abc import ABC
from dataclasses import dataclass, field


class Before:
    def method(self):
        return 1


class After:
    def method(self):
        return "a"


changed = Before()
changed.__class__ = After
by_class = changed.method()  # is: Any


class Computed:
    value = 1


computed = Computed()
setattr(computed, "val" + "ue", "a")
by_name = computed.value  # is: Any


class Literal:
    value = 1


literal = Literal()
setattr(literal, "value", "a")
by_literal = getattr(literal, "value", None)  # is: int | str | None
type(literal).other = 1.5
by_type = literal.other  # is: float


class Dictionary:
    value = 1


dictionary = Dictionary()
vars(dictionary)["value"] = "a"
by_dictionary = dictionary.value  # is: Any


class Slotted:
    __slots__ = ("value",)


slotted = Slotted()
Slotted.value.__set__(slotted, "a")
by_slot = slotted.value  # is: Any


class Fallback:
    def __getattr__(self, name):
        return "a"


by_fallback = Fallback().value  # is: Any


class Substitute:
    def __new__(cls):
        return "a"


by_new = Substitute()  # is: Any


class Descriptor:
    def __get__(self, instance, owner):
        return "a"


class Described:
    value = Descriptor()


by_descriptor = Described().value  # is: Any


class Meta(type):
    @classmethod
    def __prepare__(cls, name, bases):
        return {"injected": "a"}

    def __call__(cls):
        return "a"


injected = 1


class WithMeta(metaclass=Meta):
    seen = injected  # is: Any


by_metaclass = WithMeta()  # is: Any


class Registering:
    def __init_subclass__(cls):
        cls.value = "a"


class Registered(Registering):
    value = 1


by_hook = Registered.value  # is: Any


class Patched:
    pass


Patched.__neg__ = lambda self: "a"
by_patch = -Patched()  # is: Any


class Abstract(ABC):
    pass


class Virtual:
    pass


def takes_abstract(value: Abstract) -> None:  # kept
    passed = value  # is: int


def untyped(value):
    return value


Abstract.register(int)
takes_abstract(untyped(1))


@dataclass
class Reordered:
    first: int = field(kw_only=True, default=1)
    second: str = "a"


by_keyword = Reordered("b").second  # is: str


class Renamed:
    pass


def takes_renamed(value: Renamed) -> None:  # kept
    passed = value  # is: Virtual


__main__.Renamed = Virtual
takes_renamed(Virtual())


def early():
    return len("ab")


before_shadowing = early()  # is: int | str


def len(value):
    return "a"


after_shadowing = len("ab")  # is: str
