def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except TypeError as error:
        print(type(error).__name__)


def simple(n: int): return n  # on the line of its header
def documented(n: int):
    """Stays the docstring."""
    while n:
        return n
def branch(n: int):
    if n:  # joins the test
        return n
def loop(n: int):
    for _ in 1, 2:  # joins the iterable
        return n
def closure(n: int):
    def inner():  # is passed over
        return n
    return inner()  # takes the check
def local_class(n: int):
    class Local:  # joins the bases
        value = n
    return Local.value
def commented(n: int):
    # shares this line
    try:
        return n
    except TypeError:
        return "caught too early"

def repeated(n: int):
    while n:  # does not move
        return n

def elements(items: list[int]):
    for item in items:
        with open(__file__, encoding="utf-8"):  # joins the manager
            return item
def unpacked(pair: tuple[int, int]):
    first, _ = pair  # is followed by the check
    return first
def falls_off(n) -> int:  # type: ignore
    while n:
        if n == 1:
            return 1
        break

# the end of the definitions
for function in [simple, documented, branch, loop, closure, local_class, commented, repeated]:
    attempt(function, 1)
    attempt(function, "one")
for function, wrap in [(elements, list), (unpacked, tuple)]:
    attempt(function, wrap([1, 2]))
    attempt(function, wrap(["one", 2]))
attempt(falls_off, 1)
attempt(falls_off, 2)
print(documented.__doc__)
