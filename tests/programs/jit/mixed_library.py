"""Regular expressions, JSON, dataclasses, generators, exceptions and match, all in hot code."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass

TOKEN = re.compile(r"(\d+)|([a-z]+)|(\S)")


@dataclass
class Number:
    value: int


@dataclass
class Word:
    text: str


def tokens(line: str) -> Iterator[Number | Word]:
    for digits, letters, other in TOKEN.findall(line):
        if other:
            raise ValueError(other)
        yield Number(int(digits)) if digits else Word(letters)


def tally(lines: list[str]) -> dict[str, int]:
    counts = {"small": 0, "large": 0, "letters": 0, "errors": 0}
    for line in lines:
        try:
            for token in tokens(line):
                match token:
                    case Number(value) if value < 100:
                        counts["small"] += 1
                    case Number():
                        counts["large"] += 1
                    case Word(text):
                        counts["letters"] += len(text)
        except ValueError:
            counts["errors"] += 1
    return counts


print(json.dumps(tally([f"ab {n} c{'!' * (n % 7 == 0)} {n * 3}" for n in range(1200)])))
print(json.loads(json.dumps([asdict(token) for token in tokens("go 2")])))
#> {"small": 129, "large": 2099, "letters": 3600, "errors": 172}
#> [{'text': 'go'}, {'value': 2}]
