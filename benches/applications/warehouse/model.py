"""Products and orders."""

from dataclasses import dataclass, field
from typing import Protocol


class OutOfStock(Exception):
    def __init__(self, sku: str) -> None:
        super().__init__(sku)
        self.sku: str = sku


@dataclass(frozen=True)
class Product:
    sku: str
    price: float
    grams: int


@dataclass
class Line:
    product: Product
    quantity: int

    @property
    def amount(self) -> float:
        return self.product.price * self.quantity


@dataclass
class Order:
    number: int
    customer: str
    lines: list[Line] = field(default_factory=list)

    def parcels(self, limit: int) -> int:
        grams = sum(line.product.grams * line.quantity for line in self.lines)
        return (grams + limit - 1) // limit


class PricingRule(Protocol):
    def total(self, order: Order) -> float: ...
