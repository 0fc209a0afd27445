"""Built-ins give the same answers on their direct paths and off them."""

import random
import zlib


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (TypeError, ValueError) as error:
        return type(error).__name__


def digest(function, cases):
    results = [[attempt(function, case) for case in cases] for _ in range(60)]
    assert all(ascii(result) == ascii(results[0]) for result in results)
    return zlib.crc32(ascii(results[0]).encode())


COLLECTIONS = [
    [], [3, 1, 2], (2.5, -1.0, 2.5), ["b", "", "a"], [1, 2.0, True], [(1, "b"), (1, "a"), (0, "z")],
    [(1, 2), (1,)], [1, "a"], [2**70, 1, -(2**64)], [2**62, 2**62, 5], {4: 1, 2: 0}, [0.0, -0.0],
    [(1, None), (2, None)], [float("inf"), 1.0], 7,
]  # fmt: skip
for function in [
    lambda items: min(items),
    lambda items: max(items),
    lambda items: sum(items),
    lambda items: sorted(items),
    lambda items: sorted(items, reverse=True),
    lambda items: sorted(items, key=lambda item: len(str(item)), reverse=True),
    lambda items: sorted(items, key=lambda item: [item]),
    lambda items: max(items, key=lambda item: len(str(item))),
    lambda items: min(item for item in items),
    lambda items: [*items, *items][1:-1],
    lambda items: [first < second for first in items for second in items],
]:
    print(digest(function, COLLECTIONS))

TEXTS = ["", " ", " a b\t\x1cC ", "Ab,c,,", "12", "-12", "+3", "1_0", " é É ", "\ud800", "9" * 30]
for function in [
    lambda text: (text.strip(), text.lstrip(" a"), text.rstrip(",c")),
    lambda text: (text.lower(), text.upper(), text.split(), text.split(",")),
    lambda text: text.split(text),
    lambda text: (text.isdigit(), text.isalpha(), text.isalnum(), text.isspace()),
    lambda text: (text.find("c"), text.find(""), text.endswith((",", "2")), text.startswith(())),
    lambda text: (text.join(["x", text, "é"]), f"{text}|{len(text)}|{text!r}", text + "\udc00"),
    lambda text: text.join([text, 1]),
    lambda text: (text[1:], text[-100:2], text[3:1], text[::-1], text < "Ab", text == "12"),
    lambda text: int(text),
]:
    print(digest(function, TEXTS))


def draws():
    generator = random.Random(5)
    return sum(generator.getrandbits(n % 70) + int(generator.random() * 1e9) for n in range(2000))


print(draws())
print(1801439850948200.25, f"{-1801439850948200.25}", 1801439850948200.75, 1e22, 0.1 + 0.2, 2.0**53)
#> 854514330
#> 367646817
#> 804859420
#> 2575320787
#> 4245904812
#> 992549553
#> 2575320787
#> 2172347542
#> 854514330
#> 1232077032
#> 1401903574
#> 1591409150
#> 338838697
#> 790348232
#> 2611214634
#> 677656498
#> 678232811
#> 2138139938
#> 1321037362
#> 2323005848
#> 15654680895239142403996
#> 1801439850948200.2 -1801439850948200.2 1801439850948200.8 1e+22 0.30000000000000004 9007199254740992.0
