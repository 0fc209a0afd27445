"""What is on the shelves."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from model import Order, OutOfStock, Product

T = TypeVar("T")


class Repository(Generic[T]):
    def __init__(self) -> None:
        self._items: dict[str, T] = {}

    def add(self, key: str, item: T) -> None:
        self._items[key] = item

    def get(self, key: str) -> T:
        return self._items[key]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items.values())


class Bin:
    def __init__(self, sku: str, count: int) -> None:
        self.sku: str = sku
        self.count: int = count
        self.picks: int = 0

    def pick(self, quantity: int) -> None:
        self.count -= quantity
        self.picks += 1


class Warehouse:
    def __init__(self, catalogue: Repository[Product], reorder_level: int) -> None:
        self.catalogue: Repository[Product] = catalogue
        self.reorder_level: int = reorder_level
        self.bins: dict[str, Bin] = {product.sku: Bin(product.sku, 30) for product in catalogue}

    def reserve(self, order: Order) -> None:
        for line in order.lines:
            if self.bins[line.product.sku].count < line.quantity:
                raise OutOfStock(line.product.sku)
        for line in order.lines:
            self.bins[line.product.sku].pick(line.quantity)

    def restock(self) -> None:
        for shelf in self.bins.values():
            if shelf.count < self.reorder_level:
                shelf.count += self.reorder_level + shelf.picks % 10

    def worth(self) -> float:
        return sum(self.catalogue.get(sku).price * shelf.count for sku, shelf in self.bins.items())
