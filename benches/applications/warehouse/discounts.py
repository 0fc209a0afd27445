"""A pricing rule, which the program loads by name."""

from model import Line, Order


class Rule:
    def __init__(self) -> None:
        self.bulk: int = 5
        self.free_shipping: float = 100.0

    def price(self, line: Line) -> float:
        return line.amount * 0.9 if line.quantity >= self.bulk else line.amount

    def total(self, order: Order) -> float:
        goods = 0.0
        for line in order.lines:
            goods += self.price(line)
        return goods if goods >= self.free_shipping else goods + 4.5
