"""Every stand-in, direct path and shortcut against its general case and against CPython.

`rows.txt` has the table and `operands.py` the values. A row is run as it is written, and again with
each call made through `__call__`, as native code makes it. Results with their classes, exceptions,
effects and the state of the operands afterwards must be the same. Each row gets all its cases while it is
cold, and again once it has been compiled for the first of them.

The expected output is that of CPython 3.13: a checksum of the outcomes for each part of the table. To
see why one differs, compare what the two print for `main.py --show PART`.
"""
# flags: --jit-threshold=80

import itertools
import os
import re
import sys
import zlib

import operands
from operands import log, receivers

#: Just over the threshold. A lower one would spend most of the time compiling each row again.
WARM_UP = 82
#: Of these errors, only the class is compared with CPython's.
OTHER_WORDS = re.compile(
    # Python 3.14 has changed them.
    "by zero|divmod|negative power|math domain|expected a |not in (list|deque)|unhashable|not defined for negative"
    # The host has its own.
    "|with base (0|10): |has no attribute '(value|other)'"
)
#: An address, the members of a set, and objects that die at one moment, whose order is left open.
INCIDENTAL = re.compile(r"( at 0x\w+)|\{[^{}:]+\}|del \w+( del \w+)+")
# Calling through this keeps a function out of the traces of its caller, which then stay small.
apply = type(lambda: None).__call__


def statements(code, verb):
    """For an expression, a statement (`do`), or a loop over an expression (`each`)."""
    word, _, rest = code.partition(" ")
    if word == "each":
        return f"for item in {rest}: log.append(repr(item)); del item; log.append('next')"
    return rest if word == "do" else f"{verb} {code}"


def direct_case(code):
    made = {}
    exec(f"def row(a=None, b=None, c=None):\n {statements(code, 'return')}", operands.NAMES, made)
    return lambda: apply(made["row"], *receivers)


def general_case(code):
    """Code whose variables are in a dict of their own is never compiled, which saves much time."""
    compiled = compile(statements(re.sub(r"(?<=\w)\(", ".__call__(", code), "result ="), "<row>", "exec")

    def run():
        variables = dict(zip("abc", receivers))
        exec(compiled, operands.NAMES, variables)
        return variables.get("result")

    return run


def outcome(function, makers):
    receivers.clear()
    for maker in makers:
        receivers.append(eval(maker, operands.NAMES, {}))
    log.clear()
    try:
        result, message = repr(apply(function)), ""
    except Exception as error:
        result, message = type(error).__name__, str(error)
    rest = f"{result}; {' '.join(log)}; {receivers}"
    return message, INCIDENTAL.sub(lambda found: "" if found[1] else "".join(sorted(found[0])), rest)


def compare(direct, case, label, wanted):
    found = apply(outcome, direct, case)
    if found != wanted:
        print(f"{label}\n  direct: {found}\n  general: {wanted}")


def line(label, outcome, strictness):
    """What must be the same in CPython."""
    message, rest = outcome
    is_loose = strictness == "-" or strictness != "!" and rest.startswith(("TypeError", "OverflowError"))
    return ascii(f"{label}: {'' if is_loose or OTHER_WORDS.search(message) else message}; {rest}")


def for_each(function, *columns):
    return [*map(apply, itertools.repeat(function), *columns)]


def check(row):
    """Gives a line for each case."""
    name, code, *domains = row.split(" | ")
    code, _, general = code.partition(" ~ ")
    domains = [*map(operands.domain, domains)]
    cases = [*itertools.product(*map(dict.values, domains))]
    labels = [*map("{} of {}".format, itertools.repeat(code), itertools.product(*domains))]
    wanted = for_each(outcome, itertools.repeat(apply(general_case, general or code)), cases)
    for warm_up in 0, WARM_UP:
        direct = itertools.repeat(apply(direct_case, code))
        for_each(outcome, direct, cases[:1] * warm_up)
        for_each(compare, direct, cases, labels, wanted)
    return [] if name[0] == "?" else for_each(line, labels, wanted, itertools.repeat(name[0]))


def main():
    with open(os.path.join(os.path.dirname(__file__), "rows.txt"), encoding="utf-8") as file:
        parts = file.read().split("\n## ")[1:]
    wanted = [argument for argument in sys.argv[1:] if argument != "--show"]
    for part in parts:
        title, *rows = [line for line in part.splitlines() if line and not line.startswith("#")]
        if title in wanted or not wanted:
            text = "\n".join(itertools.chain(*map(check, rows)))
            print(text if "--show" in sys.argv else f"{title} {len(rows)} {zlib.crc32(text.encode()):08x}")


main()
#> consumers 39 d672c487
#> iterators 34 148315ac
#> filling 11 9be3b3c6
#> containers 64 ae53e002
#> strings 54 594e65f0
#> searches 21 c897fef9
#> numbers 57 cb1a09e0
#> objects 43 9e8f3a98
#> library 22 a6c215df
#> lifetimes 28 90272e0a
