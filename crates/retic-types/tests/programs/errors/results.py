import enum
from collections.abc import Generator, Iterator
from typing import Final, NoReturn


def wrong() -> int:
    return "a"  # error: return value of wrong() must be 'int', not 'str'


def bare() -> int:
    return  # error: not 'None'


def nothing() -> None:
    return 1  # error: must be 'None'


def sign(n: int) -> int:  # error: sign() can reach its end without returning 'int'
    if n > 0:
        return 1
    elif n == 0:
        return 0


def search(items: list[int]) -> int:  # error: can reach its end
    for item in items:
        return item


def empty() -> str:  # error: can reach its end
    pass


def logged(flag: bool) -> int:  # error: can reach its end
    if flag:
        return 1
    print("no")


def stop() -> NoReturn:  # error: declared never to return
    print("stopping")


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


def name(colour: Colour) -> str:  # error: can reach its end
    match colour:
        case Colour.RED:
            return "red"


def default(size: int = "big") -> None: ...  # error: default of 'size' must be 'int'


def numbers() -> Iterator[int]:
    yield "a"  # error: value yielded by numbers() must be 'int'
    yield from ["b"]  # error: value yielded by numbers()


def counted() -> Generator[int, None, str]:
    yield 1
    return 2  # error: must be 'str'


def lazy() -> int:  # error: lazy() is a generator
    yield 1


async def fetch() -> int:
    return 1


async def use() -> str:
    await 3  # error: 'int' cannot be awaited
    return await fetch()  # error: not 'int'


count: int = 1.5  # error: variable 'count' must be 'int', not 'float'
count = "a"  # error: variable 'count'
count /= 2  # error: not 'float'
pair: tuple[int, str] = (1, 2)  # error: not 'tuple[int, int]'
table: dict[str, int] = {"a": "b"}  # error: not 'dict[str, str]'
LIMIT: Final[int] = 3
LIMIT = 4  # error: cannot assign to 'LIMIT', which is final


def rebind(text: str) -> None:
    global count
    count = text  # error: variable 'count'
    for text in range(3):  # error: variable 'text'
        pass


def unannotated():
    def inner(size: int = "big") -> int:  # error: default of 'size'
        return "a"  # error: return value of inner()


def present(colour: Colour | None) -> str:  # error: can reach its end
    if colour:
        return colour.name
