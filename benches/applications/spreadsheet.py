# test-size: 2
# study-size: 100
"""A spreadsheet with formulas, run by its own unit tests. The size is the number of edits."""

from __future__ import annotations

import io
import re
import sys
import unittest
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

TOKEN = re.compile(r"\s*(?:(\d+\.?\d*)|([A-Z]\d+)|([a-z]+)|(\S))")
FUNCTIONS: dict[str, Callable[[list[float]], float]] = {
    "sum": sum,
    "max": max,
    "mean": lambda values: sum(values) / len(values),
}


class FormulaError(ValueError):
    pass


@dataclass
class Token:
    kind: str
    text: str


class Formula:
    def evaluate(self, sheet: Sheet) -> float:
        raise NotImplementedError


@dataclass
class Number(Formula):
    value: float

    def evaluate(self, sheet: Sheet) -> float:
        return self.value


@dataclass
class Reference(Formula):
    address: str

    def evaluate(self, sheet: Sheet) -> float:
        return sheet.value(self.address)


@dataclass
class Operation(Formula):
    operator: str
    left: Formula
    right: Formula

    def evaluate(self, sheet: Sheet) -> float:
        left, right = self.left.evaluate(sheet), self.right.evaluate(sheet)
        if self.operator == "+":
            return left + right
        if self.operator == "-":
            return left - right
        return left * right if self.operator == "*" else left / right


@dataclass
class Call(Formula):
    name: str
    arguments: list[Formula]

    def evaluate(self, sheet: Sheet) -> float:
        return FUNCTIONS[self.name]([argument.evaluate(sheet) for argument in self.arguments])


class Parser:
    KINDS: ClassVar[list[str]] = ["number", "address", "name", "sign"]

    def __init__(self, text: str) -> None:
        self.tokens: list[Token] = []
        for match in TOKEN.finditer(text):
            group = match.lastindex or 0
            self.tokens.append(Token(self.KINDS[group - 1], match.group(group)))
        self.tokens.append(Token("end", ""))
        self.position: int = 0

    def peek(self) -> Token:
        return self.tokens[self.position]

    def take(self, expected: str | None = None) -> Token:
        token = self.peek()
        if expected is not None and token.text != expected:
            raise FormulaError(f"expected {expected!r}, found {token}")
        self.position += 1
        return token

    def sum(self) -> Formula:
        formula = self.product()
        while self.peek().text in ("+", "-"):
            formula = Operation(self.take().text, formula, self.product())
        return formula

    def product(self) -> Formula:
        formula = self.atom()
        while self.peek().text in ("*", "/"):
            formula = Operation(self.take().text, formula, self.atom())
        return formula

    def atom(self) -> Formula:
        token = self.take()
        if token.kind == "number":
            return Number(float(token.text))
        if token.kind == "address":
            return Reference(token.text)
        if token.kind == "name":
            self.take("(")
            arguments = [self.sum()]
            while self.peek().text == ",":
                self.take()
                arguments.append(self.sum())
            self.take(")")
            return Call(token.text, arguments)
        if token.text != "(":
            raise FormulaError(f"unexpected {token}")
        inner = self.sum()
        self.take(")")
        return inner


class Sheet:
    def __init__(self) -> None:
        self.formulas: dict[str, Formula] = {}
        self.values: dict[str, float] = {}
        self.pending: set[str] = set()

    def __setitem__(self, address: str, text: str) -> None:
        self.formulas[address] = Parser(text).sum()
        self.values.clear()

    def value(self, address: str) -> float:
        if address not in self.values:
            if address in self.pending:
                raise FormulaError(f"{address} depends on itself")
            self.pending.add(address)
            try:
                self.values[address] = self.formulas[address].evaluate(self)
            finally:
                self.pending.discard(address)
        return self.values[address]


class SheetTest(unittest.TestCase):
    edits: ClassVar[int] = 0

    def setUp(self) -> None:
        self.sheet = Sheet()

    def test_precedence(self) -> None:
        self.sheet["A1"] = "2 + 3 * (4 - 1)"
        self.assertEqual(self.sheet.value("A1"), 11)
        self.assertEqual(Parser("A1 * 2").sum(), Operation("*", Reference("A1"), Number(2)))

    def test_errors(self) -> None:
        self.assertRaises(FormulaError, Parser("2 + * 3").sum)
        self.sheet["A1"] = "A1 + 1"
        with self.assertRaisesRegex(FormulaError, "itself"):
            self.sheet.value("A1")

    def test_savings_plan(self) -> None:
        sheet, rows = self.sheet, 400
        sheet["A0"], sheet["B0"], sheet["R0"] = "1000", "0", "0.01"
        for row in range(1, rows):
            sheet[f"A{row}"] = f"A{row - 1} * (1 + R0 / 12) + {row % 7} * 10 - B{row - 1} / 100"
            sheet[f"B{row}"] = f"max(0, mean(A{row}, A{row - 1}) * R0 - 5, sum(1, 2))"
        total = 0.0
        for edit in range(self.edits):
            sheet["R0"] = f"0.0{edit % 9 + 1}"
            for row in range(0, rows, 10):
                sheet[f"C{row}"] = f"(A{row} - B{row}) / {edit + 1}"
            for row in range(rows):
                total += sheet.value(f"B{row}") + sheet.value(f"C{row - row % 10}")
        self.assertGreater(total, 0)
        print(f"total {total:.2f}")


if __name__ == "__main__":
    SheetTest.edits = int(sys.argv[1]) if len(sys.argv) > 1 else 900
    runner = unittest.TextTestRunner(stream=io.StringIO())
    result = unittest.main(argv=sys.argv[:1], testRunner=runner, exit=False).result
    print(result.testsRun, "tests,", len(result.failures) + len(result.errors), "failed")
