"""Cases that the host gets wrong, in matching, dicts, classes, cells and coroutines."""

import re
import warnings

print(re.findall("(a)|b", "b"), re.match("(a)", "a").expand(r"<\1>"), re.compile("b").search("ab").pos)
table = dict.fromkeys("abc")
del table["a"]
print(list(reversed(table)))


class Point:
    __slots__ = ("x",)


class Marked(Point):
    __slots__ = ()


point = Point()
point.__class__ = Marked
print(type(point).__name__)


def delete_twice():
    shared = 1

    def delete():
        nonlocal shared
        del shared

    delete()
    delete()


try:
    delete_twice()
except NameError:
    print("unbound")


async def forgotten():
    pass


with warnings.catch_warnings(record=True, action="always") as caught:
    forgotten()
print(*(warning.message for warning in caught))

evaluate, variables = eval, locals


def look(number):
    unread = number + 1
    return evaluate("unread") + len(variables())


print(sum(look(number) for number in range(3000)))

#> [''] <a> 0
#> ['c', 'b']
#> Marked
#> unbound
#> coroutine 'forgotten' was never awaited
#> 4507500
