"""A dataclass has a field that is none, by a name that its source does not show."""
# needs: checks
# revokes: the fields of Pair are not those of its source

from dataclasses import dataclass

from _loop import run

Marker = eval("__import__('typing').Class" + "Var", {})


@dataclass
class Pair:
    left: Marker = 1
    right: object = 2


def source():
    return Pair("x").right if changed else 1


def tamper():
    changed.append(1)


changed = []
run(source, tamper)
#> turn 1500 fails: argument 'n' of double(): expected int, got str
