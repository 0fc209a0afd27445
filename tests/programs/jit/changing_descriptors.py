# How an attribute is reached also depends on classes other than its owner's.
COUNT = 3000


def watch(read, change):
    seen = []
    for i in range(COUNT):
        if i == COUNT - 100:
            change()
        value = read()
        if not seen or seen[-1] != value:
            seen.append(value)
    return seen


def gains_get():
    class Base:
        pass

    class Plain(Base):
        pass

    class Owner:
        part = Plain()

    owner = Owner()
    return watch(
        lambda: (type(owner.part).__name__, type(Owner.part).__name__),
        lambda: setattr(Base, "__get__", lambda self, instance, cls: 1),
    )


def gains_and_loses_set():
    class Lazy:
        def __get__(self, instance, cls):
            return "descriptor"

    class Owner:
        part = Lazy()

        def __init__(self):
            self.part = "own"

    owner = Owner()
    gained = watch(lambda: owner.part, lambda: setattr(Lazy, "__set__", lambda *_: None))
    return gained, watch(lambda: owner.part, lambda: delattr(Lazy, "__set__"))


def becomes_descriptor(by_bases):
    class Root:
        pass

    class Plain(Root):
        pass

    class Getter(Root):
        def __get__(self, instance, cls):
            return 1

    class Owner:
        part = Plain()

    def change():
        if by_bases:
            Plain.__bases__ = (Getter,)
        else:
            owner.part.__class__ = Getter

    owner = Owner()
    return watch(lambda: type(owner.part).__name__, change)


def initialised_again(kind, use):
    class Owner:
        part = kind(lambda *_: "first")

    owner = Owner()
    return watch(lambda: use(owner.part), lambda: vars(Owner)["part"].__init__(lambda *_: "second"))


def metaclass_changes(name, value, use):
    class Meta(type):
        pass

    class Owner(metaclass=Meta):
        part = "own"

    return watch(lambda: use(Owner), lambda: setattr(Meta, name, value))


def metaclass_replaced():
    class Meta(type):
        pass

    class Other(type):
        def __call__(cls):
            return 1

    class Owner(metaclass=Meta):
        pass

    return watch(lambda: type(Owner()).__name__, lambda: setattr(Owner, "__class__", Other))


print(gains_get())
print(gains_and_loses_set())
print(becomes_descriptor(True), becomes_descriptor(False))
print(initialised_again(property, str))
print([initialised_again(kind, lambda method: method()) for kind in (classmethod, staticmethod)])
print(metaclass_changes("part", property(lambda cls: "meta"), lambda cls: cls.part))
print(metaclass_changes("__getattribute__", lambda cls, name: name, lambda cls: cls.part))
print(metaclass_changes("__call__", lambda cls: 1, lambda cls: type(cls()).__name__))
print(metaclass_changes("__instancecheck__", lambda cls, it: True, lambda cls: isinstance(1, cls)))
print(metaclass_replaced())
#> [('Plain', 'Plain'), ('int', 'int')]
#> (['own', 'descriptor'], ['descriptor', 'own'])
#> ['Plain', 'int'] ['Plain', 'int']
#> ['first', 'second']
#> [['first', 'second'], ['first', 'second']]
#> ['own', 'meta']
#> ['own', 'part']
#> ['Owner', 'int']
#> [False, True]
#> ['Owner', 'int']
