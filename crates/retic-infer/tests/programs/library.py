import re
from array import array
from functools import partial
from operator import attrgetter, itemgetter


class Lexer:
    WORD = re.compile(r"(\w+)|(\d)")

    def __init__(self, size: int) -> None:
        self.size = size

    def first(self, text: str) -> str:
        found = self.WORD.search(text)
        assert found is not None
        optional = found.group(2)  # is: str | None
        return found.group()


def shout(found: re.Match[str]) -> str:
    return found.group().upper()


Lexer(1).first(re.sub("a", shout, "banana"))
words = re.findall(r"\w+", "a b")  # is: list[str | tuple[str, ...]]
largest = max([Lexer(1), Lexer(2)], key=attrgetter("size")).size  # is: int
cheapest = min([(1.5, Lexer(3))], key=itemgetter(0))[0]  # is: float

samples = array("d", [1, 2])
samples[0] = 3
sample = samples[:1][0]  # is: float


def scale(factor, value, *, unit):
    one = factor  # is: float
    two = value  # is: int
    three = unit  # is: bytes | str


scaled = partial(scale, 1.5, unit="m")
scaled(1)
scaled(2, unit=b"m")
