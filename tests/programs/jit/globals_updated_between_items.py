"""A generator reads globals that the native code which consumes it changes, or moves in memory."""

import collections
import functools
import itertools
import operator

total = 0
globals().update(("total" if step % 2 else f"name{step}", total + 1) for step in range(6000))
print(total)
#> 3000

rare = 0
globals().update(("rare" if step == 2500 else "seen", rare + 1) for step in range(3000))
print(rare, globals()["seen"])
#> 1 2

stored = 0
steps = ((globals(), "stored" if step % 2 else f"other{step}", stored + 1) for step in range(6000))
collections.deque(itertools.starmap(operator.setitem, steps), 0)
print(stored)
#> 3000

folded = 0
changes = ({"folded" if step % 2 else f"more{step}": folded + 1} for step in range(6000))
next(map(functools.reduce, [operator.ior], [changes], [globals()]))
print(folded)
#> 3000
