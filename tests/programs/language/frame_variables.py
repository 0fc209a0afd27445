"""locals(), vars() and f_locals, in frames that are running, suspended and ended."""
import inspect
import sys

limit: int = 3
print(len([value for value in vars().values() if value is sys]))
if limit:
    late: str = "conditional annotations are recorded after vars() too"


def caller_variables():
    return dict(sys._getframe(1).f_locals)


def hot(count):
    for index in range(count):
        unused = index * 2  # noqa: F841
        if index == count - 1:
            return caller_variables()


def snapshots():
    first = 1  # noqa: F841
    before = locals()
    second = 2  # noqa: F841
    return sorted(before), dir()


def assigned():
    value, shared = 1, 2
    sys._getframe().f_locals.update({"value": "new", "shared": "also new", "extra": 0})
    return value, (lambda: shared)(), locals()["extra"]


def counter(start):
    while True:
        yield start
        start += 1


def fails(argument):
    doubled = argument * 2  # noqa: F841
    raise KeyError


def deletes():
    captured = 1

    def inner():
        nonlocal captured
        del captured

    inner()
    inner()


print(hot(2000), snapshots(), assigned())
generator = counter(5)
frame = generator.gi_frame
print(next(generator), next(generator), frame.f_locals["start"], inspect.getgeneratorlocals(generator))
for subject in frame, sys._getframe():
    try:
        subject.clear()
    except RuntimeError as error:
        print(error)
try:
    fails(4)
except KeyError as error:
    frame = error.__traceback__.tb_next.tb_frame
    print(frame.f_locals)
    frame.clear()
    print(frame.f_locals)
try:
    deletes()
except NameError as error:
    print(error)
print(sys._getframemodulename(), sys._getframemodulename(50))

#> 1
#> {'count': 2000, 'index': 1999, 'unused': 3998} (['first'], ['before', 'first', 'second']) ('new', 'also new', 0)
#> 5 6 6 {'start': 6}
#> cannot clear a suspended frame
#> cannot clear an executing frame
#> {'argument': 4, 'doubled': 8}
#> {}
#> cannot access free variable 'captured' where it is not associated with a value in enclosing scope
#> __main__ None
