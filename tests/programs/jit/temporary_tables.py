"""A dict that is last used by a lookup must outlive the use of the entry that was found."""

from types import SimpleNamespace


def make(number):
    return {"list": [number], "text": f"{number}!", "float": number + 0.5}


def overwrite(table, number):
    table["list"] = [number, number]
    return number


def spaced(number):
    space = SimpleNamespace()
    space.item = [number]
    return space


def run():
    total = 0
    for number in range(5000):
        found = [make(number)["list"], make(number).get("text"), make(number)["float"]]
        found += [make(number).pop("list"), spaced(number).item]
        kept = [number]
        overwrite({"list": kept}, number)
        others = [[-1], [-2], f"{-number}?", number * 1.5]
        total += found == [[number], f"{number}!", number + 0.5, [number], [number]]
        total += kept == [number] and len(others)
    return total


print(run())
#> 25000
