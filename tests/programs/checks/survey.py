"""Under `--on-failure=warn` a program runs as on CPython, though compiled code relied on its checks."""
# needs: checks
# flags: --on-failure=warn
# stderr: warning: argument 'n' of scale(): expected int, got str, float (
# stderr: this annotation would have held: list[float | str]
# stderr: retic-vm: 1011 failed checks at 6 sites, and 0 static errors

import json
from collections.abc import Sized


def scale(n: int) -> int:
    return twice(n)


def twice(n):
    return n * 2


def measure(texts: list[float]):
    length = 0
    for text in texts:
        length += len(str(text))
    return length


def size(text: str) -> int:
    return len(text[:2] + text[1:])


class Shy:
    def __getattr__(self, name):
        raise RuntimeError(name)


def keep(things: Sized):
    return type(things).__name__


def main():
    inputs = [*range(3000), *json.loads('["ab", 1.5]'), *range(3000)]
    results = [scale(value) for value in inputs]
    print(results[2999:3004])  #> [5998, 'abab', 3.0, 0, 2]
    print(sum(size(text) for text in ["abc"] * 3000 + json.loads("[[1, 2, 3]]") * 1001))  #> 16004
    print(measure(json.loads('[1.5, "abc", "d", "ef"]')))  #> 9
    print(keep(twice([Shy()])[0]))  #> Shy


main()
