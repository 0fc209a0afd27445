# test-size: 2
# study-size: 60
"""Fills orders from stock, with a pricing rule that its settings name. The size is the number of days."""

import importlib
import json
import logging
import pickle
import sys

from model import Line, Order, OutOfStock, PricingRule, Product
from stock import Repository, Warehouse

log = logging.getLogger("warehouse")
SETTINGS = '{"pricing": "discounts", "products": 150, "reorder_level": 20, "orders_a_day": 1500}'


def load_catalogue(size: int) -> Repository[Product]:
    feed = json.dumps(
        [
            {"sku": f"P{index}", "price": 1.5 + index % 40, "grams": 50 + index * 13 % 900}
            for index in range(size)
        ]
    )
    catalogue: Repository[Product] = Repository()
    for record in json.loads(feed):
        catalogue.add(record["sku"], Product(**record))
    return catalogue


def make_order(number: int, catalogue: Repository[Product]) -> Order:
    order = Order(number, f"customer{number % 211}")
    for index in range(1 + number % 5):
        product = catalogue.get(f"P{(number * 17 + index * 29) % len(catalogue)}")
        order.lines.append(Line(product, 1 + (number + index) % 6))
    return order


def main(days: int) -> None:
    settings = json.loads(SETTINGS)
    rule: PricingRule = importlib.import_module(settings["pricing"]).Rule()
    catalogue = load_catalogue(settings["products"])
    warehouse = Warehouse(catalogue, settings["reorder_level"])
    delayed: Repository[Order] = Repository()
    revenue, parcels = 0.0, 0
    for day in range(days):
        for index in range(settings["orders_a_day"]):
            order = make_order(day * settings["orders_a_day"] + index, catalogue)
            try:
                warehouse.reserve(order)
            except OutOfStock as error:
                log.info("order %s waits for %s", order, error.sku)
                delayed.add(str(order.number), order)
                continue
            revenue += rule.total(order)
            parcels += order.parcels(limit=5000)
            if index % 100 == 99:
                warehouse.restock()
        # The night's backup is restored at once, to prove that it can be.
        warehouse.bins = pickle.loads(pickle.dumps(warehouse.bins))
    print(f"revenue {revenue:.2f} in {parcels} parcels, {len(delayed)} orders delayed")
    print(f"stock worth {warehouse.worth():.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 250)
