"""Compares the names and lines of each scope, as retic-vm and CPython compile every file in folders."""

import argparse
import ast
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

DESCRIBE = Path(__file__).with_name("describe.py")
ROOT = Path(__file__).resolve().parents[2]


def describe(command: list[str], files: list[Path]) -> list[Any]:
    listing = "".join(f"{file}\n" for file in files)
    output = subprocess.check_output([*command, str(DESCRIBE)], input=listing, text=True)
    return [json.loads(line) for line in output.splitlines()]


def heading_lines(file: Path) -> set[str]:
    """The lines of the headings of functions, whose annotations 3.14 has in code of their own."""
    return {
        str(line)
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        for line in range(node.lineno + 1, node.body[0].lineno)
    }


def differences(file: Path, ours: Any, theirs: Any) -> list[str]:
    if isinstance(ours, str) != isinstance(theirs, str):
        return [
            f"only we refuse it: {ours}"
            if isinstance(ours, str)
            else f"only CPython refuses it: {theirs}"
        ]
    if isinstance(ours, str) or ours == theirs:
        return []
    found, headings = [], heading_lines(file)
    for key in sorted(ours.keys() | theirs.keys()):
        own, other = set(ours.get(key, ["no scope"])), set(theirs.get(key, ["no scope"]))
        if (own ^ other) - headings:
            found.append(
                f"{key}: only ours {sorted(own - other)}, only CPython's {sorted(other - own)}"
            )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--vm", default=str(ROOT / "target/release/retic-vm"))
    parser.add_argument("--python", default=sys.executable, help="CPython 3.13 or later")
    arguments = parser.parse_args()
    files = sorted(file for folder in arguments.folders for file in folder.rglob("*.py"))
    ours = describe([arguments.vm, "--checks=off"], files)
    theirs = describe([arguments.python], files)
    differing = 0
    for file, own, other in zip(files, ours, theirs, strict=True):
        found = differences(file, own, other)
        differing += bool(found)
        for difference in found:
            print(f"{file}: {difference}")
    print(f"{len(files) - differing} of {len(files)} files agree")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
