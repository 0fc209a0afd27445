"""The check of a `yield from` comes back while its generator waits for another."""
# needs: checks

from collections.abc import Iterator

value = 1


def source():
    while True:
        yield value


def numbers() -> Iterator[int]:
    yield from source()


def consume(iterator):
    for step in range(100):
        if step == 90:
            globals()["value"] = "one"
        try:
            next(iterator)
        except TypeError:
            return step


print(consume(map(lambda number: number, [numbers][-1]())))  #> 90
