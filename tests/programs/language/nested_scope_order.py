"""Lambdas and comprehensions that the host's compiler would give each other's variables."""

rows = [(1, 2), (0, 3), (4, 5)]
print([sum(v for v in row) for row in rows if all(w for w in row)])
print({tuple(v for v in row): max(row, key=lambda u: -u) for row in rows if any(w > 2 for w in row)})
print(list([v for v in row] for row in rows for _ in (w for w in row if w > 4)))


def tagged(tag):
    return lambda cls: setattr(cls, "tag", tag(1)) or cls


def statements(scale: int) -> dict[int, int]:
    found = {}
    for found[(lambda a: a)(0)] in (b * scale for b in range(3)):
        found[sum(c for c in [1])]: int = (lambda d: d + scale)(5)

    @tagged(lambda e: e + scale)
    class Tagged:
        def method(self):
            return scale

    found[2] = Tagged.tag + Tagged().method()
    found[3] = sum(min(v * scale for v in row) for row in rows if [w for w in row if w > scale])
    return found


print(statements(2), [name for name in statements.__globals__ if name.startswith(".")])
exec("print([[v for v in row] for row in rows if all(w for w in row)])", {"rows": rows})
#> [3, 9]
#> {(0, 3): 0, (4, 5): 4}
#> [[4, 5]]
#> {0: 4, 1: 7, 2: 5, 3: 8} []
#> [[1, 2], [4, 5]]
