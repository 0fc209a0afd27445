"""A failure shows its value briefly, with none of the program's code run."""
# needs: checks

import json
import re

from retic import CheckError


class Hostile(str):
    def __repr__(self):
        print("ran")
        raise SystemExit(9)


def take(function: type[Hostile] | frozenset[int]) -> None:
    pass


def show(value):
    try:
        take(value)
    except CheckError as error:
        print(re.search(r"\^ +.*?the value is (.*)", error.__notes__[0], re.DOTALL)[1].splitlines()[0])


itself = []
itself.append(itself)
show(json.loads('"a\\u001b[2J\\nb"'))  #> 'a\x1b[2J\nb'
show("é" * 10**6)  #> 'éééééééééééééééééééééééééééééééééééééééé'...
show(b"\0" + b"a" * 30)  #> b'\x00aaaaaaaaaaaaaaaaaaa'...
show(7**10**4)  #> <int of 28074 bits>
show(Hostile("a"))  #> <Hostile object>
show([Hostile(), (1.5,), None, 4])  #> [<Hostile object>, (1.5,), None, ...]
show({"a": {"b": {"c": 1}}})  #> {'a': {'b': {...}}}
show(itself)  #> [[[...]]]
