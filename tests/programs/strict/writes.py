"""A strict check stops a wrong value before it is stored in a field."""
# flags: --strict
# needs: checks

import contextlib
from typing import TypedDict

from _attempts import attempt, hot


class Account:
    balance: int

    def __init__(self, balance):
        self.balance = balance
        self.owner: str | None = None


class Savings(Account): ...


class Scales:
    """It has a field of the same name, with no annotation."""

    balance = None


account = Savings(1)


def plain(value):
    account.balance = value


def unpacked(value):
    _, account.balance = [0, value]


def looped(value):
    for account.balance in [value]:
        pass


def entered(value):
    with contextlib.nullcontext(value) as account.balance:
        pass


def augmented(value):
    account.balance *= value if value else 1


for write in [plain, unpacked, looped, entered, augmented]:
    print(hot(write, 1, "1"), account.balance)
#> value assigned to 'account.balance': expected int 1
#> value assigned to 'account.balance': expected int 1
#> value assigned to 'account.balance': expected int 1
#> value assigned to 'account.balance': expected int 1
#> value assigned to 'account.balance': expected int 1
print(hot(Account, 1, None))  #> value assigned to 'self.balance': expected int


def untyped(thing):
    thing.balance = "level"


def untyped_augmented(thing):
    thing.balance += 0.5


scales = Scales()
print(hot(untyped, scales, account), account.balance)  #> value assigned to 'thing.balance': expected int 1
scales.balance = 0
print(hot(untyped_augmented, scales, account)[:14], scales.balance)  #> value assigned 30.0


class Config(TypedDict):
    port: int


config: Config = {"port": 1}


def key(value):
    config["port"] = value


def augmented_key(value):
    config["port"] += value


print(hot(key, 2, "2"))  #> value assigned to 'config["port"]': expected int
print(hot(augmented_key, 0, 0.5)[:14], config)  #> value assigned {'port': 2}


def exempt(value):
    account.owner = value  # retic: ignore


print(attempt(exempt, 3), attempt(lambda: account.owner))  #> passes attribute 'account.owner': expected str | None
