"""Exceptions that a trace follows to their handlers."""

import sys
import traceback

N = 3000


class Failure(Exception):
    def __init__(self, code, *, detail=None):
        super().__init__(f"code {code % 3}")
        self.code = code


class Plain(KeyError):
    pass


def risky(i):
    if i % 5 == 0:
        raise Failure(i, detail=1)
    if i % 5 == 1:
        raise Plain
    if i % 5 == 2:
        return {}[(i, i)]
    if i % 5 == 3:
        return [1][i]
    return i


def looping(i):
    for _ in range(2):
        i += risky(i)
    return i


def cleaned(i, log):
    try:
        return risky(i)
    except IndexError:
        raise ValueError(i)
    except Failure:
        log[1] += 1
        raise
    finally:
        log[0] += 1


def describe(error):
    places = [(entry.name, entry.lineno) for entry in traceback.extract_tb(error.__traceback__)]
    return type(error).__name__, len(error.args), type(error.__context__).__name__, *places


def run():
    total, log, seen = 0, [0, 0], set()
    for i in range(N):
        try:
            total += cleaned(i, log) if i % 2 else looping(i)
        except (Plain, ValueError) as error:
            total += 1
            last = error
        except Failure as error:
            total += error.code + len(str(error))
            last = error
        except LookupError as error:
            total += sys.exception() is error
            last = error
        assert sys.exception() is None
        if i > N - 20:
            seen.add(describe(last))
    print(total, log)
    for each in sorted(seen):
        print(each)


run()


def always():
    table, misses = {}, 0
    for i in range(N):
        try:
            misses += table[i // 2 if i > N // 2 else i]
        except KeyError as error:
            table[i] = error.args[0]
        try:
            misses += int("x" if i % 1000 else "7")
        except ValueError:
            misses += 1
    return misses


print(always())


def records():
    for i in range(N):
        error = Plain(i, "a")
        assert not error.__suppress_context__ and error.__cause__ is None and not vars(error)
        error.__cause__ = ValueError(error)
        error.add_note("note")
        error.extra = i
    print(repr(error), vars(error), error.__reduce__()[1])


records()
#> 1355400 [1500, 300]
#> ('Failure', 1, 'NoneType', ('run', 58), ('cleaned', 39), ('risky', 21))
#> ('Failure', 1, 'NoneType', ('run', 58), ('looping', 33), ('risky', 21))
#> ('IndexError', 1, 'NoneType', ('run', 58), ('looping', 33), ('risky', 27))
#> ('KeyError', 1, 'NoneType', ('run', 58), ('cleaned', 39), ('risky', 25))
#> ('KeyError', 1, 'NoneType', ('run', 58), ('looping', 33), ('risky', 25))
#> ('Plain', 0, 'NoneType', ('run', 58), ('cleaned', 39), ('risky', 23))
#> ('Plain', 0, 'NoneType', ('run', 58), ('looping', 33), ('risky', 23))
#> ('ValueError', 1, 'IndexError', ('run', 58), ('cleaned', 41))
#> 1689018
#> Plain(2999, 'a') {'__notes__': ['note'], 'extra': 2999} (2999, 'a')
