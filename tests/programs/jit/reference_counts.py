"""Hot loops give back each reference that they take, and finalizers run on time."""

import sys


class Box:
    def __init__(self, contents):
        self.contents = contents


class Noisy:
    deaths = 0

    def __del__(self):
        Noisy.deaths += 1


def passing(token, number):
    if number % 7 == 0:
        raise KeyError(token)
    return token, [token]


def items(token):
    yield token
    yield token


def exercise(token, count):
    table, box = {}, Box(None)
    for number in range(count):
        box.contents = Box(token)
        table[number % 5] = token
        table[token] = [token] * 3
        table.pop(token)
        members = {token, number} - {number}
        members.discard(token)
        row = [token, number, token][1:] + [token]
        row.remove(token)
        del row[-1]
        try:
            first, (second,) = passing(token, number)
        except KeyError:
            first = second = None
        for _ in items(first):
            if number % 3:
                break
        (lambda held=second: held)()


def punctual(count):
    late = 0
    for number in range(count):
        noisy = Noisy()
        del noisy
        late += Noisy.deaths != number + 1
    return late


token = Box(None)
before = sys.getrefcount(token)
exercise(token, 5000)
print(sys.getrefcount(token) - before)
print(punctual(5000))
#> 0
#> 0
