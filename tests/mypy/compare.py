#!/usr/bin/env python3
"""Compare `retic-vm check` with mypy on typed packages from PyPI.

A *false alarm* is a static error on lines where mypy, with its default options, has none. The
packages are those of `packages.txt`, or any that are named with their versions.
"""

import argparse
import json
import keyword
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

HERE = Path(__file__).resolve().parent
MYPY = "mypy==2.5.0"
MYPY_OPTIONS = [
    "--config-file=",
    "--python-version=3.13",
    "--ignore-missing-imports",
    "--follow-imports=silent",
    "--show-error-end",
]
MYPY_ERROR = re.compile(r"^(.+?):(\d+)(?::\d+:(\d+):\d+)?: error: ", re.MULTILINE)


@dataclass(frozen=True)
class Error:
    file: str
    lines: range
    message: str = ""

    def overlaps(self, other: Self) -> bool:
        return self.file == other.file and not set(self.lines).isdisjoint(other.lines)


def install(pin: str, folder: Path, *options: str) -> Path:
    """Install a distribution in a folder of its own, unless that has been done."""
    target = folder / pin.replace("==", "-")
    if not target.exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        pip += ["--root-user-action=ignore", "--no-compile"]
        pip += ["--only-binary=:all:", f"--target={target}", *options, pin]
        if subprocess.run(pip, check=False).returncode:
            sys.exit(f"pip could not fetch {pin}")
    return target


def modules(root: Path) -> list[str]:
    """The modules of the packages in a folder, without their tests."""
    paths = (path.relative_to(root).with_suffix("") for path in sorted(root.glob("*/**/*.py")))
    return [
        ".".join(path.parts).removesuffix(".__init__")
        for path in paths
        if all(part.isidentifier() and not keyword.iskeyword(part) for part in path.parts)
        and not {"tests", "docs", "bin"}.intersection(path.parts)
    ]


def our_errors(vm: str, root: Path) -> list[Error]:
    # One program that imports everything is checked once, and not once for each file.
    entry = root / "_everything.py"
    entry.write_text("".join(f"import {module}\n" for module in modules(root)))
    run = subprocess.run([vm, "check", "--json", entry], capture_output=True, check=False)
    if not run.stdout:
        sys.exit(f"retic-vm check failed on {root}:\n{run.stderr.decode()}")
    return [
        Error(
            os.path.relpath(found["file"], root),
            range(found["line"], found["end_line"] + 1),
            found["message"],
        )
        for found in json.loads(run.stdout)
        if found["severity"] == "error"
    ]


def mypy_errors(mypy: Path, root: Path, files: set[str]) -> list[Error]:
    run = subprocess.run(
        [sys.executable, "-S", "-P", "-m", "mypy", *MYPY_OPTIONS, *sorted(files)],
        cwd=root,
        env={**os.environ, "PYTHONPATH": str(mypy)},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if run.returncode > 1 or not run.stdout:
        sys.exit(f"mypy failed on {root}:\n{run.stdout}{run.stderr}")
    return [
        Error(file, range(int(first), int(last or first) + 1))
        for file, first, last in MYPY_ERROR.findall(run.stdout)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", help="the retic-vm executable")
    parser.add_argument("packages", nargs="*", help="names from the list, or NAME==VERSION")
    parser.add_argument("--folder", type=Path, help="keep the packages here for the next run")
    options = parser.parse_intermixed_args()
    vm = os.path.abspath(shutil.which(options.vm) or parser.error(f"cannot run {options.vm}"))
    listed = {pin.partition("==")[0]: pin for pin in (HERE / "packages.txt").read_text().split()}
    pins = [listed.get(name, name) for name in options.packages or listed]
    if unknown := [pin for pin in pins if "==" not in pin]:
        parser.error(f"give a version for {', '.join(unknown)}, which packages.txt does not list")
    errors = alarms = 0
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        for pin in pins:
            root = install(pin, folder, "--no-deps", "--implementation=py", "--platform=any")
            ours = our_errors(vm, root)
            files = {error.file for error in ours}
            theirs = mypy_errors(install(MYPY, folder), root, files) if files else []
            false = [error for error in ours if not any(map(error.overlaps, theirs))]
            print(f"{pin}: {len(ours)} errors, {len(false)} false alarms", flush=True)
            for error in false:
                print(f"    {error.file}:{error.lines.start}: {error.message}")
            errors, alarms = errors + len(ours), alarms + len(false)
    print(f"{len(pins)} packages: {errors} errors, {alarms} false alarms")
    return 1 if alarms else 0


if __name__ == "__main__":
    sys.exit(main())
