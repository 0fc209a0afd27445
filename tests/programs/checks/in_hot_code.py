"""A kept check fails on the very turn that brings the wrong value, with all earlier effects done."""
# needs: checks

import json
from collections.abc import Iterator

from retic import CheckError

seen = [0]


def weigh(weights: list[float]) -> float:
    total = 0.0
    for weight in weights:
        seen[0] += 1
        total += weight
    return total


def halves(numbers: list[int]) -> Iterator[int]:
    for index in range(len(numbers)):
        yield numbers[index] // 2


def depth(chain: list) -> int:
    seen[0] += 1
    return 1 + depth(chain[0]) if chain else 0


def nested(levels, innermost):
    return json.loads("[" * levels + innermost + "]" * levels)


def fails(function, argument):
    seen[0] = 0
    try:
        function(argument)
    except CheckError as error:
        print(seen[0], str(error).partition(" (")[0].partition(": ")[2])


def count(numbers):
    for _ in halves(numbers):
        seen[0] += 1


fails(weigh, json.loads(json.dumps([1.5, 2] * 1000 + ["3"])))
#> 2000 expected float, got str
fails(count, json.loads(json.dumps([4] * 2000 + [4.0])))
#> 2000 expected int, got float
for _ in range(40):
    depth(nested(50, ""))
fails(depth, nested(50, "1"))
#> 50 expected list, got int
