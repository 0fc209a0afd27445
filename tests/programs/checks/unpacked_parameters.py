"""`Unpack` and `*` give the elements of `**kwargs` and `*args` types of their own."""
# needs: checks

import json
from typing import NotRequired, TypedDict, Unpack

from retic import CheckError


class Options(TypedDict):
    n: int
    name: NotRequired[str]


def keywords(**options: Unpack[Options]):
    return options["n"] * 2, options.get("name")


def positions(*row: *tuple[int, str]):
    return row[0], row[1]


print(keywords(n=1), positions(1, "a"))  #> (2, None) (1, 'a')
for wrong in [
    lambda: keywords(**json.loads('{"n": "2"}')),
    lambda: keywords(**json.loads('{"n": 2, "name": 3}')),
    lambda: positions(*json.loads("[1, 2]")),
]:
    try:
        wrong()
    except CheckError as error:
        print(str(error).partition(" (")[0])
#> element 'options["n"]': expected int, got str
#> result of options.get(): expected str | None, got int
#> element 'row[1]': expected str, got int
