"""Every way out of nested `try`, `with` and loops runs each cleanup once, in order."""

import sys
import warnings

SOURCE = """
def twice():
    try:
        try:
            return 1
        finally:
            log.append("inner")
    finally:
        log.append([n for n in {k for k in (7,)}])
        return 2

def from_both(error):
    for _ in "ab":
        try:
            if error:
                raise error
        except KeyError:
            return "except"
        finally:
            log.append(sys.exception())
            continue
    return "end"

def overridden():
    for n in range(3):
        try:
            return n
        finally:
            break
    return "broke", sys.exception()
"""
log = []
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    exec(SOURCE)
print([(warning.lineno, str(warning.message)) for warning in caught][0])
#> (10, "'return' in a 'finally' block")
print(globals()["twice"](), log)  #> 2 ['inner', [7]]
print(globals()["from_both"](KeyError), log[2:])  #> end [None, None]
print(globals()["overridden"]())  #> ('broke', None)


class Manager:
    def __init__(self, name):
        self.name = name

    def __enter__(self):
        return self.name

    def __exit__(self, kind, error, traceback):
        print("exit", self.name, kind)
        return self.name == "swallow"


def through_managers():
    for letter in "xy":
        with Manager("outer"), Manager("inner") as name:
            try:
                raise ValueError
            except ValueError as error:
                return name + letter, (lambda: error)


result, stale = through_managers()
#> exit inner None
#> exit outer None
print(result, sys.exception())  #> innerx None
try:
    stale()
except NameError:
    print("unbound")  #> unbound


def swallowed():
    with Manager("swallow"):
        return 1 / 0
    return sys.exception()


print(swallowed())
#> exit swallow <class 'ZeroDivisionError'>
#> None


def groups():
    try:
        try:
            raise ExceptionGroup("g", [KeyError(1), OSError(2), TypeError(3)])
        except* KeyError as group:
            print(group.exceptions)
        except* OSError:
            raise IndexError(4) from None
    except ExceptionGroup as rest:
        return rest.exceptions


print(groups())
#> (KeyError(1),)
#> (IndexError(4), ExceptionGroup('g', [TypeError(3)]))
