"""A generator that no variable holds is closed as soon as it is dropped."""

log = []


def numbers(count):
    try:
        for number in range(count):
            yield number
            yield from [1, 2]
    finally:
        log.append("closed")


def run():
    for _ in range(400):
        for _ in range(4):
            log.append(len({number % 5 for number, _ in zip(numbers(3), iter(range(2)))}) / 256)


run()
print(len(log), [index for index in range(0, len(log), 2) if log[index] != "closed"])
#> 3200 []
