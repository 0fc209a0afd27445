"""Parse a document with every kind of TOML value, and some that are malformed."""

import decimal
import io

import tomli

DOCUMENT = """
title = "caf\\u00e9\\tmenu"  # a comment
path = 'C:\\raw'
story = \"\"\"
one \\
  two\"\"\"
numbers = [1_000, 0xff, 0o17, 0b11, -2.5e3, inf, [true, false]]
when = [1979-05-27T07:32:00-08:00, 1979-05-27 07:32:00.25, 1979-05-27, 07:32:00]
inline = { a.b = 1, "c d" = [] }

[server.limits]
ratio = 0.1
"""
ITEMS = "".join(f'[[item]]\nid = {n}\nname = "n{n}"\n[item.size]\nx = {n}.5\n' for n in range(300))

print(tomli.loads(DOCUMENT))
print(tomli.load(io.BytesIO(DOCUMENT.encode()), parse_float=decimal.Decimal)["server"])
print(sum(item["size"]["x"] for item in tomli.loads(ITEMS)["item"]))
for faulty in ["a = ", "a = 1\na = 2", "[a]\n[a]", 'a = "\\q"', "a = [1 2]", "a = 1979-13-01"]:
    try:
        tomli.loads(faulty)
    except tomli.TOMLDecodeError as error:
        print(error.lineno, error.colno, error.msg)
