# An object of the standard library stays in a weak container while a variable holds it.
import functools
import weakref

registry = weakref.WeakValueDictionary()


def is_registered(number):
    action = functools.partial(print, number)
    registry[number] = action
    return number in registry


print(sum(is_registered(number) for number in range(2000)))
#> 2000
