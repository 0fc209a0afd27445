# The exception that a `finally` has put aside is still there when another `finally` raises it again.
def rebuild(number, table):
    for _ in range(2):
        try:
            try:
                if number % 8 != 7:
                    raise KeyError
            finally:
                table = {key % 3: key for key in range(number % 3)}
            table[5] = number
        finally:
            table = {key % 3: key for key in range(number % 3)}
            table = {0: 100}
    return table


def count(rounds):
    failures = 0
    for number in range(rounds):
        try:
            rebuild(number, {0: 1})
        except KeyError:
            failures += 1
    return failures


print(count(2000))
#> 1750
