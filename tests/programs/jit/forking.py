"""Both sides of a fork go on compiling."""

import os


def branches(count, salt):
    total = 0
    for number in range(count):
        kind = number * 8 // count
        if kind < 2:
            total += number
        elif kind < 4:
            total ^= number + salt
        elif kind < 6:
            total -= len(str(number))
        else:
            total += number % salt
    return total


def again(count, salt):
    total = 0
    for number in range(count):
        total += number if number < count // 2 else salt
    return total


print(branches(40_000, 3), flush=True)
child = os.fork()
if child == 0:
    os._exit(again(40_000, 5) % 100)
print(again(40_000, 7), os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
#> 49944967
#> 200130000 0
