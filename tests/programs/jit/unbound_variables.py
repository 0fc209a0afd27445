# Compiled code is entered with variables unbound that were bound when it was recorded.
def latest_half(count, start):
    for i in range(count):
        if i >= start:
            half = i * 0.5
    return half


def latest_stamp(count, start):
    for i in range(count):
        if i >= start:
            stamp = 2**60 + i
    return stamp


def deleted_in_between(count, period):
    seen = 0
    for i in range(count):
        if i % period == 1:
            weight = i / 4
        for _ in range(2):
            try:
                seen += weight > 1
            except UnboundLocalError:
                seen -= 1
        if i % period == period - 1:
            del weight
    return seen


def trailing(count, start):
    for i in range(count):
        if i >= start:
            last = i * 0.25
        yield i
    yield last


def swallowed(items):
    for item in items:
        try:
            ratio = 1.0 / item
        except ZeroDivisionError:
            pass
    return ratio


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except UnboundLocalError:
        return "unbound"


print(latest_half(20000, 0), latest_half(20000, 10), attempt(latest_half, 20000, 20000))
print(latest_stamp(20000, 0), latest_stamp(20000, 10))
print(deleted_in_between(6000, 6001), deleted_in_between(6000, 7))
print(sum(trailing(9000, 0)), sum(trailing(9000, 10)), attempt(sum, trailing(9000, 9000)))
print(swallowed([2] * 9000), swallowed([0] * 50 + [4]), attempt(swallowed, [0] * 50))
#> 9999.5 9999.5 unbound
#> 1152921504606866975 1152921504606866975
#> -2 8556
#> 40497749.75 40497749.75 unbound
#> 0.5 0.25 unbound
