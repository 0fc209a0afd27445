import functools


def spread(first, second=1.5, *rest, named=None, **others):
    one = first  # is: int
    two = second  # is: float | str
    more = rest  # is: tuple[bytes, ...]
    key = named  # is: bool | None
    mapping = others  # is: dict[str, complex]


spread(1)
spread(1, "a", b"", named=True, extra=1j)


def always_given(value=None):
    given = value  # is: int


always_given(1)
always_given(value=2)


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return function(*arguments, **keywords)

    return wrapper


@logged
def double(n: int) -> int:
    return 2 * n


@functools.lru_cache(maxsize=None)
def fibonacci(n: int) -> int:
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


doubled = double(fibonacci(10))  # is: int


def echo():
    received = yield 1  # is: str | None
    return 1.5


def outer():
    returned = yield from echo()  # is: float


generator = outer()
yielded = next(generator)  # is: int
try:
    generator.send("a")
except StopIteration:
    pass


def key_of(word: str) -> int:
    return len(word)


ordered = sorted(["b", "a"], key=key_of)  # is: list[str]
lengths = list(map(key_of, ordered))  # is: list[int]
folded = functools.reduce(lambda a, b: a / b, lengths)  # is: float | int


def apply_to_itself(function):
    return function


recursive = apply_to_itself(apply_to_itself)(apply_to_itself)
nested = []
nested.append(nested)
deep = nested[0][0][0]  # is: list[list[list[list]]]
