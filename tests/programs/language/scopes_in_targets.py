"""An assignment may have nested scopes in both its target and its value."""


def fill(step: int) -> list[int]:
    items = [0, 0, 0]
    items[sum(index for index in range(2))] = sum(term + step for term in range(3))
    items[(lambda left: left)(2)] = items[len([n for n in ""])] = (lambda right: right + step)(1)
    print(sorted(locals()))
    return items


table = {}
table[tuple(key for key in "ab")] = max(value for value in range(4))
print(fill(10), table, [name for name in list(globals()) if "value" in name])
#> ['items', 'step']
#> [11, 33, 11] {('a', 'b'): 3} []
