# test-size: 2
# study-size: 40
"""Reads bank transfers from CSV, posts them and prints statements. The size is the number of months."""

from __future__ import annotations

import csv
import io
import logging
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

log = logging.getLogger("ledger")


class Category(Enum):
    RENT = "rent"
    FOOD = "food"
    TRAVEL = "travel"
    SALARY = "salary"


class InsufficientFunds(Exception):
    def __init__(self, account: Account, missing: int) -> None:
        super().__init__(f"{account.owner} lacks {missing}")
        self.account = account
        self.missing = missing


@dataclass(frozen=True)
class Transfer:
    day: int
    source: str
    target: str
    cents: int
    category: Category


@dataclass
class Account:
    owner: str
    balance: int = 0
    overdraft: int = 5000
    history: list[Transfer] = field(default_factory=list)

    @property
    def available(self) -> int:
        return self.balance + self.overdraft

    def withdraw(self, cents: int) -> None:
        if cents > self.available:
            raise InsufficientFunds(self, cents - self.available)
        self.balance -= cents

    def deposit(self, cents: int) -> None:
        self.balance += cents


class Ledger:
    def __init__(self, fee_rate: float) -> None:
        self.accounts: dict[str, Account] = {}
        self.fee_rate: float = fee_rate
        self.fees: int = 0
        self.refused: list[tuple[Transfer, int]] = []

    def account(self, owner: str) -> Account:
        found: Account | None = self.accounts.get(owner)
        if found is None:
            found = self.accounts[owner] = Account(owner, balance=20000)
            log.debug("opened %r", found)
        return found

    def fee(self, transfer: Transfer) -> int:
        if transfer.category is Category.SALARY:
            return 0
        return round(transfer.cents * self.fee_rate)

    def post(self, transfer: Transfer) -> None:
        source, target = self.account(transfer.source), self.account(transfer.target)
        fee = self.fee(transfer)
        try:
            source.withdraw(transfer.cents + fee)
        except InsufficientFunds as error:
            log.info("refused %s: %s", transfer, error)
            self.refused.append((transfer, error.missing))
            return
        target.deposit(transfer.cents)
        self.fees += fee
        source.history.append(transfer)


def export(generator: random.Random, rows: int) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["day", "from", "to", "cents", "category"])
    names = [category.value for category in Category]
    for _ in range(rows):
        day, source, target, cents, kind = (
            int(generator.random() * limit) for limit in (28, 60, 60, 4000, len(names))
        )
        writer.writerow([day + 1, f"user{source}", f"user{target}", cents + 1, names[kind]])
    return text.getvalue()


def read_transfers(text: str) -> Iterator[Transfer]:
    for row in csv.DictReader(io.StringIO(text)):
        category = Category(row["category"])
        yield Transfer(int(row["day"]), row["from"], row["to"], int(row["cents"]), category)


def spending(account: Account) -> dict[Category, int]:
    totals: dict[Category, int] = defaultdict(int)
    for transfer in account.history:
        totals[transfer.category] += transfer.cents
    return totals


def busiest_week(account: Account) -> int:
    weeks: list[int] = [0, 0, 0, 0]
    for transfer in account.history:
        weeks[(transfer.day - 1) // 7] += transfer.cents
    return max(weeks)


def main(months: int) -> None:
    generator = random.Random(7)
    ledger = Ledger(fee_rate=0.001)
    food = peak = 0
    for _ in range(months):
        for transfer in sorted(read_transfers(export(generator, 2000)), key=lambda it: it.day):
            ledger.post(transfer)
        for account in ledger.accounts.values():
            food += spending(account)[Category.FOOD]
            peak = max(peak, busiest_week(account))
    richest = max(ledger.accounts.values(), key=lambda account: account.balance)
    print(f"{len(ledger.refused)} refused, {ledger.fees} in fees, food {food}, peak {peak}")
    print(f"richest: {richest.owner} with {richest.balance}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 120)
