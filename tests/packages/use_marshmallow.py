"""Load, validate and dump nested data with marshmallow."""

import enum

from marshmallow import Schema, ValidationError, fields, post_load, validate


class Size(enum.Enum):
    SMALL = 1
    LARGE = 2


class Line(Schema):
    price = fields.Decimal(places=2, as_string=True, validate=validate.Range(min=0))
    size = fields.Enum(Size, load_default=Size.SMALL)


class Order(Schema):
    id = fields.UUID(required=True)
    email = fields.Email(data_key="e-mail")
    placed = fields.AwareDateTime()
    wait = fields.TimeDelta()
    address = fields.IP()
    lines = fields.List(fields.Nested(Line))

    @post_load
    def count(self, data, **_):
        return {**data, "count": len(data["lines"])}


GOOD = """{"id": "12345678123456781234567812345678", "e-mail": "bo@bücher.test", "wait": 90.5,
"placed": "2020-02-29T12:00:00+05:30", "address": "::1", "lines": [{"price": "1.005"}]}"""
print(order := Order().loads(GOOD), Order().dumps(order), sep="\n")
try:
    Order().load({"id": 1, "placed": "2021-02-29", "lines": [{"price": "nan", "size": "X"}], "x": 0})
except ValidationError as error:
    print(error.messages, error.valid_data)
