"""Compares what the engine and the CPython that runs this script say of every assigned character.

Usage: characters.py [ENGINE]. The engine has Unicode 16, so a CPython with another version differs
on the few characters whose properties have changed.
"""

import re
import subprocess
import sys
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path

ENGINE = Path(__file__).resolve().parents[2] / "target" / "release" / "retic-vm"
METHODS = [
    "isalnum",
    "isalpha",
    "isdecimal",
    "isdigit",
    "isnumeric",
    "isspace",
    "isprintable",
    "islower",
    "isupper",
    "istitle",
    "isidentifier",
    "lower",
    "upper",
    "title",
    "swapcase",
    "casefold",
    "strip",
    "__repr__",
]
FUNCTIONS = [
    "category",
    "bidirectional",
    "combining",
    "east_asian_width",
    "mirrored",
    "decomposition",
]
CLASSES = re.compile(r"(\d)|(\w)|(\s)|")


def as_int(text: str) -> int | None:
    try:
        return int(text) if not text.isalpha() else None
    except ValueError:
        return None


PROPERTIES: dict[str, Callable[[str], object]] = {
    **{name: getattr(str, name) for name in METHODS},
    **{name: getattr(unicodedata, name) for name in FUNCTIONS},
    **{form: partial(unicodedata.normalize, form) for form in ("NFC", "NFD", "NFKC", "NFKD")},
    "name": lambda text: unicodedata.name(text, None),
    "decimal": lambda text: unicodedata.decimal(text, None),
    "digit": lambda text: unicodedata.digit(text, None),
    "numeric": lambda text: unicodedata.numeric(text, None),
    "int": as_int,
    "in an identifier": lambda text: f"a{text}".isidentifier(),
    "around a sigma": lambda text: f"A{text}\u03a3 {text}\u03a3 A\u03a3{text}".lower(),
    "pattern": lambda text: CLASSES.match(text).lastindex,  # type: ignore[union-attr]
}


def answers(name: str, codes: list[int]) -> list[str]:
    return [ascii(value) for value in map(PROPERTIES[name], map(chr, codes))]


def main() -> int:
    if sys.argv[1:] == ["--answer"]:
        codes = [int(code) for code in sys.stdin.read().split()]
        for name in PROPERTIES:
            print("\t".join(answers(name, codes)))
        return 0
    codes = [
        code for code in range(0x110000) if unicodedata.category(chr(code)) not in ("Cn", "Co")
    ]
    command = [sys.argv[1] if sys.argv[1:] else ENGINE, "--checks=off", __file__, "--answer"]
    lines = subprocess.check_output(
        command, input=" ".join(map(str, codes)), text=True
    ).splitlines()
    print(f"{len(codes)} characters of Unicode {unicodedata.unidata_version}")
    for name, line in zip(PROPERTIES, lines, strict=True):
        rows = zip(codes, answers(name, codes), line.split("\t"), strict=True)
        wrong = [
            f"U+{code:04X} {found}, not {right}" for code, right, found in rows if found != right
        ]
        if wrong:
            print(
                f"{name}: {len(wrong)} differ, such as {'; '.join(wrong[:: len(wrong) // 4 + 1])}"
            )
    return 0


if __name__ == "__main__":
    sys.exit(main())
