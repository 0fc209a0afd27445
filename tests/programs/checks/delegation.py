"""`yield from` checks each value that it passes on, and still forwards all else to its operand."""
# needs: checks

import json
from collections.abc import Generator, Iterator

from retic import CheckError


def rows(source) -> Iterator[int]:
    yield from source


def untyped(values):
    yield from values


def drain(iterator):
    count = 0
    try:
        for _ in iterator:
            count += 1
    except CheckError as error:
        print(count, str(error).partition(" (")[0])


values = json.loads("[" + "1, " * 100 + '"2"]')
drain(rows(values))  #> 100 value yielded by rows(): expected int, got str
drain(rows(untyped(values)))  #> 100 value yielded by rows(): expected int, got str
drain(rows(value for value in values))  #> 100 value yielded by rows(): expected int, got str


def echo():
    try:
        sent = yield 1
        yield sent
    except KeyError:
        yield 3
    finally:
        print("closed")
    return "done"


def relay() -> Generator[int, int, str]:
    return (yield from echo())


conversation = relay()
print(next(conversation), getattr(conversation, "gi_yieldfrom").__name__)  #> 1 echo
print(conversation.send(2), conversation.throw(KeyError()))  #> 2 3
conversation.close()  #> closed
