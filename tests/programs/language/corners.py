"""Corners of the built-in types and of `throw` that the engine's own paths must keep."""
from typing import Protocol, runtime_checkable


@runtime_checkable
class Named(Protocol):
    name: str


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except Exception as error:
        return type(error).__name__


def meddle(item):
    items.append(item)
    items.pop()
    return item


items = [3, 1, 2]
print(attempt(lambda: items.sort(key=meddle)), items)
pair = (items, 1)
print(all(pair * count is pair for count in [1] * 30))
print(all(word * 1 is word for word in ["one word"] * 30))
print(all("".join([word]) is word for word in ["one word"] * 30), isinstance(1, Named))


class Defaulting(dict):
    def __missing__(self, key):
        return key


namespace = Defaulting()
exec("class Made: pass", namespace)  # noqa: S102
print(namespace["Made"].__name__, attempt(exec, "class Made: pass", {"__builtins__": {}}))
namespace = {"__builtins__": {"type": type}}
exec("made = type(lambda: 0)((lambda: 0).__code__, {})", namespace)  # noqa: S102
print(list(namespace["made"].__builtins__))


class Unmakeable(Exception):
    def __new__(cls):
        raise KeyError


def catching():
    try:
        yield
    except KeyError:
        yield "caught"


async def ticking():
    yield


generator = catching()
next(generator)
print(attempt(generator.throw, 1), generator.throw(Unmakeable), attempt(ticking().athrow(None).send, None))

#> ValueError [1, 2, 3]
#> True
#> True
#> True False
#> Made NameError
#> ['type']
#> TypeError caught TypeError
