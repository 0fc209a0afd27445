"""Every stand-in, direct path and shortcut against its general case and against CPython.

`rows.txt` has the table and `operands.py` the values. A row is run as it is written, and again with
each call made through `__call__`, as native code makes it. Results with their classes, exceptions,
effects and the state of the operands afterwards must be the same. The rows stay cold at the default
threshold. At a low one each is compiled for its first case, and then gets the others.

The expected output is that of CPython 3.13: a checksum of the outcomes for each part of the table. To
see why one differs, compare what the two print for `main.py --show PART`.
"""

import itertools
import os
import re
import sys
import zlib

import operands
from operands import log, receivers

WARM_UP = 22
#: Of these errors, only the class is compared with CPython's.
OTHER_WORDS = re.compile(
    # Python 3.14 has changed them.
    "by zero|divmod|negative power|math domain|expected a |not in (list|deque)|unhashable|not defined for negative"
    # The host has its own.
    "|with base (0|10): |has no attribute '(value|other)'"
)
#: An address, the members of a set, and objects that die at one moment, whose order is left open.
INCIDENTAL = re.compile(r"( at 0x\w+)|\{[^{}:]+\}|del \w+( del \w+)+")
# Calling through this keeps a row out of the traces of its caller.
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


def check(row, is_shown):
    """Gives a checksum of the outcomes."""
    names, code, *domains = [cell.strip() for cell in row.split(" | ")]
    code, _, general = code.partition(" ~ ")
    direct, general = direct_case(code), general_case(general or code)
    domains = [operands.domain(text) for text in domains]
    cases = list(itertools.product(*[domain.values() for domain in domains]))
    for _ in range(WARM_UP):
        outcome(direct, cases[0])
    lines = []
    for case, sources in zip(cases, itertools.product(*domains)):
        found, wanted = outcome(direct, case), outcome(general, case)
        if found != wanted:
            print(f"{code} of {sources}\n  direct: {found}\n  general: {wanted}")
        message, rest = found
        is_loose = rest.startswith(("TypeError", "OverflowError")) and not names.startswith("!") or names.startswith("-")
        lines.append(ascii(f"{code} of {', '.join(sources)}: {'' if is_loose or OTHER_WORDS.search(message) else message}; {rest}"))
    if names.startswith("?"):
        return 0
    if is_shown:
        print(*lines, sep="\n")
    return zlib.crc32("".join(lines).encode())


def main():
    with open(os.path.join(os.path.dirname(__file__), "rows.txt"), encoding="utf-8") as file:
        parts = file.read().split("\n## ")[1:]
    wanted = [argument for argument in sys.argv[1:] if argument != "--show"]
    for part in parts:
        title, *rows = [line for line in part.splitlines() if line and not line.startswith("#")]
        if title in wanted or not wanted:
            checksums = [check(row, "--show" in sys.argv) for row in rows]
            print(title, len(rows), f"{zlib.crc32(str(checksums).encode()):08x}")


main()
#> consumers 38 ceac3cd5
#> iterators 31 da971ebf
#> filling 11 115185f0
#> containers 63 8c9f288b
#> strings 56 abcea37e
#> numbers 57 e8c02c6f
#> objects 24 fbebc0ce
#> library 22 dfe55751
#> lifetimes 22 ed398421
