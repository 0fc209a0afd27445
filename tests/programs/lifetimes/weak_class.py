# So does a local class, through a collection.
import gc
import weakref


def survives(collects):
    made = type("Made", (), {})
    reference = weakref.ref(made)
    if collects:
        gc.collect()
    return reference() is not None


print(sum(survives(number > 1495) for number in range(1500)))
#> 1500
