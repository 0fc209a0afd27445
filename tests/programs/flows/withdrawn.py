"""`gc` can find any container, so using it brings back every check, in running frames too."""
# needs: checks

import gc
import json

from _turns import run


def step(is_wrong: bool) -> int:
    row: list[int] = [1]
    if is_wrong:
        for found in gc.get_referents([row]):
            found[0] = json.loads('"x"')
    return row[0] + 1


run(step)
#> turn 1500 element 'row[0]': expected int, got str
