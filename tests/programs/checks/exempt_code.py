"""Nothing is proved from a check that `# retic: ignore` has removed."""
# needs: checks

import json

from retic import CheckError


def loose(n: int) -> int:  # retic: ignore
    return n


def double(n: int) -> int:
    return n * 2


def reassigned(n: int, other) -> int:
    n = other  # retic: ignore
    return n


def first(numbers: list[int]):
    n = numbers[0]  # retic: ignore
    return double(n)


def last_of(action):
    try:
        for value in json.loads("[" + "1, " * 100 + '"x"]'):
            action(value)
    except CheckError as error:
        return str(error).partition(":")[0]
    return "passes"


print(last_of(loose))  #> passes
print(last_of(lambda value: double(loose(value))))  #> argument 'n' of double()
print(last_of(lambda value: reassigned(1, value)))  #> return value of reassigned()
print(last_of(lambda value: first([value])))  #> argument 'n' of double()
