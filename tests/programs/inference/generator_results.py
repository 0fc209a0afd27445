"""A generator's result goes to whoever catches its `StopIteration`."""

import contextlib
import operator


def caught_by_a_callback():
    box = [1]

    def finish():
        return box
        yield

    with contextlib.ExitStack() as stack:
        stack.push(lambda kind, error, trace: operator.attrgetter("value.append")(error)("a") or 1)
        next(finish())
    print(box[-1])


caught_by_a_callback()
#> a


def passed_on_by_an_iterator():
    box = [1]

    def finish():
        return box
        yield

    class Relay:
        def __iter__(self):
            return self

        def __next__(self):
            return finish().send(None)

    def outer():
        (yield from Relay()).append("b")

    list(outer())
    print(box[-1])


passed_on_by_an_iterator()
#> b
