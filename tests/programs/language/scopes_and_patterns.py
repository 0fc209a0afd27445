"""Where names live: comprehensions, classes, annotations, type parameters and patterns."""


class Base:
    def double(self, n):
        return 2 * n


class Child(Base):
    __size = 3
    squares = [n * n for n in range(__size)]

    def doubles(self):
        self.done = True
        return [super().double(n) for n in range(self.__size)]


print(Child().doubles(), Child.squares, hasattr(Child, "n"))  #> [0, 2, 4] [0, 1, 4] False
print(Child.__static_attributes__, Child._Child__size)  #> ('done',) 3


def shadowing(x):
    readers = [lambda: x for x in "ab"]
    try:
        [1 / x + y for x in (1, 0) for y in [x]]
    except ZeroDivisionError:
        names = sorted(locals())
    return x, [read() for read in readers], [last := n for n in (5, 6)], last, names


print(shadowing(9))  #> (9, ['b', 'b'], [5, 6], 6, ['readers', 'x'])


class Late:
    Unit = float
    first: Unit
    if not Unit:
        skipped: int

    def method[T: Unit](self, item: T): ...


print(Late.__annotations__)  #> {'first': <class 'float'>}
print(Late.method.__annotations__["item"].__bound__)  #> <class 'float'>
type Pair[T = int] = tuple[T, T]
print(Pair.__value__, Pair.__type_params__[0].__default__)  #> tuple[T, T] <class 'int'>


def classify(subject):
    match subject:
        case {-1: a, 1 + 2j: b, None: _, **rest}:
            return a, b, rest
        case [a, b, 0] | [0, b, a] | (_, (a, *b)):
            return a, b
        case [first, *_, last] if first == last:
            return "ends"
        case int(n) | str(n) as whole:
            return n, whole
    return sorted(locals())


print(classify({-1: 1, 1 + 2j: 2, None: 3, "k": 4}))  #> (1, 2, {'k': 4})
print(classify([0, 1, 2]), classify([1, (2, 3)]), classify("abca"))  #> (2, 1) (2, [3]) ('abca', 'abca')
print(classify([4, 1, 1, 4]), classify(1.5))  #> ends ['subject']


class Loud:
    def __bool__(self):
        print("asked")
        return False


print((Loud() and 1) or 2)
#> asked
#> 2
template = t"a{1 + 1!r:>{3}}b"
print(template.strings, template.interpolations)
#> ('a', 'b') (Interpolation(2, '1 + 1', 'r', '>3'),)
