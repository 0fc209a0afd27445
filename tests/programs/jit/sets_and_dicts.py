"""Sets and dicts agree with a model made of lists, whatever the keys."""

import gc
import weakref


class Key:
    def __init__(self, number):
        self.number = number

    def __hash__(self):
        return self.number % 3

    def __eq__(self, other):
        return isinstance(other, Key) and self.number == other.number


def numbers(seed):
    while True:
        seed = seed * 48271 % 2147483647
        yield seed


def same(members, model):
    return len(members) == len(model) and all(key in members for key in model)


def unique(keys):
    model = []
    for key in keys:
        if key not in model:
            model.append(key)
    return model


def algebra(make, rounds):
    dice = numbers(7)
    wrong = 0
    for number in range(rounds):
        first = unique(make(next(dice) % 20) for _ in range(next(dice) % 25))
        second = unique(make(next(dice) % 20) for _ in range(next(dice) % 6))
        if number % 3 == 0:
            first, second = second, first
        left = set(first) if number % 2 else frozenset(key for key in first)
        right = {key for key in second}
        only_left = [key for key in first if key not in second]
        only_right = [key for key in second if key not in first]
        both = [key for key in first if key in second]
        wrong += not same(left | right, first + only_right)
        wrong += not same(left & right, both)
        wrong += not same(left - right, only_left)
        wrong += not same(left ^ right, only_left + only_right)
        wrong += type(left - right) is not type(left)
        wrong += (left <= right) != (not only_left)
        wrong += (left > right) != (bool(only_left) and not only_right)
        wrong += left.isdisjoint(right) != (not both)
        wrong += hash(frozenset(first)) != hash(frozenset(first[::-1]))
        right |= left
        for key in both:
            right.remove(key)
            right.discard(key)
        wrong += not same(right, only_left + only_right)
    return wrong


def churn(make, rounds):
    dice = numbers(11)
    table, model = {}, []
    wrong = 0
    for number in range(rounds):
        key = make(next(dice) % 40)
        keys = [known for known, _ in model]
        if key not in keys:
            table[key] = number
            model.append((key, number))
        elif number % 2:
            wrong += table.pop(key) != model.pop(keys.index(key))[1]
        else:
            del table[key]
            del model[keys.index(key)]
            wrong += table.pop(key, None) is not None
        wrong += list(table.copy().items()) != model
    return wrong


def mixed(number):
    return [number, float(number - 1), str(number), number == 3][number % 4]


for make in [int, str, lambda n: n << 61, lambda n: (n, "x"), lambda n: n / 4, Key, mixed]:
    print(algebra(make, 150), churn(make, 400))


def outlived():
    total = 0
    for number in range(1000):
        iterator = iter({number, number + 1})
        other = {-1, -2, -3}
        total += next(iterator) + next(iterator) + len(other)
    return total


def weakly(count):
    deaths = []
    for number in range(count):
        members = {number}
        reference = weakref.ref(members, deaths.append)
        del members
        assert reference() is None
    return len(deaths)


def cycles(count):
    references = []
    for number in range(count):
        key = Key(number)
        table = {"key": key, "members": {key}}
        table["self"] = table
        key.owner = table
        references.append(weakref.ref(key))
    del key, table
    gc.collect()
    return sum(reference() is not None for reference in references)


print(outlived(), weakly(1000), cycles(1000))
print({1: "a", 1.0: "b", True: "c"}, {"k": 1, "k": 2})  # noqa: F601
#> 0 0
#> 0 0
#> 0 0
#> 0 0
#> 0 0
#> 0 0
#> 0 0
#> 1003000 1000 0
#> {1: 'c'} {'k': 2}
