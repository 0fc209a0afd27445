#!/usr/bin/env python3
"""Run real work on typed packages from PyPI, with their annotations enforced.

Each `use_<package>.py` beside this file must print the same on retic-vm, under `--check-package`,
as on the Python that runs this script. The packages are fetched into a temporary folder.
"""

import argparse
import difflib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# The name to import, and the distribution that provides it.
PACKAGES = {
    "tomli": "tomli==2.5.0",
    "packaging": "packaging==26.4",
    "idna": "idna==3.22",
    "markdown_it": "markdown-it-py==4.4.0",
}
MODES = [["--checks=all", "--jit=off"], [], ["--jit-threshold=2", "--verify"]]


def fetch(folder: Path) -> None:
    """Install the pure-Python builds of the packages."""
    pure = ["--only-binary=:all:", "--implementation=py", "--platform=any", "--no-compile"]
    install = [sys.executable, "-m", "pip", "install", "--quiet", f"--target={folder}"]
    if subprocess.run([*install, *pure, *PACKAGES.values()], check=False).returncode:
        sys.exit("pip could not fetch the packages")


def output(command: list[str], folder: Path) -> str:
    """What a command prints, followed by its errors if it fails."""
    environment = {**os.environ, "PYTHONPATH": str(folder), "PYTHONIOENCODING": "utf-8"}
    run = subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", check=False
    )
    return run.stdout + (f"exit status {run.returncode}\n{run.stderr}" if run.returncode else "")


def compare(vm: str, package: str, folder: Path) -> bool:
    """Run one package's work in every mode, and say whether all went well."""
    script = str(Path(__file__).with_name(f"use_{package}.py"))
    expected = output([sys.executable, script], folder)
    statistics = folder / "statistics.json"
    passed = True
    for mode in MODES:
        options = [*mode, f"--check-package={package}", f"--stats-json={statistics}"]
        actual = output([vm, *options, script], folder)
        label = " ".join([package, *mode])
        if actual != expected:
            lines = [text.splitlines(keepends=True) for text in (expected, actual)]
            print(f"FAILED {label}")
            sys.stdout.writelines(difflib.unified_diff(lines[0], lines[1], "python", "retic-vm"))
            passed = False
            continue
        checks = json.loads(statistics.read_text(encoding="utf-8"))["checks"]
        was_checked = checks["inserted"] > 0
        print(f"{'ok' if was_checked else 'UNCHECKED'} {label}: {checks}")
        passed &= was_checked
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", help="the retic-vm executable")
    vm = parser.parse_args().vm
    with tempfile.TemporaryDirectory() as name:
        fetch(Path(name))
        results = [compare(vm, package, Path(name)) for package in PACKAGES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
