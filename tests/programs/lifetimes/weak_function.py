# A local function lives as long as its variable, although only a weak container refers to it.
import weakref

listeners = weakref.WeakSet()


def notify(number):
    def listener():
        return number

    listeners.add(listener)
    return sum(call() == number for call in listeners)


print(sum(notify(number) for number in range(2000)))
#> 2000
