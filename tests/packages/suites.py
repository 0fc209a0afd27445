#!/usr/bin/env python3
"""Run the test suites of packages from PyPI under `--checks=off`.

Each must pass nearly all of the tests that it passes on the Python that runs this script.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from run import fetch, output

# Those that have their code in `src` are in `requirements.txt` too.
VERSIONS = {"attrs": "26.1.0", "click": "8.5.1", "more_itertools": "11.2.1", "tomlkit": "0.15.3"}
# Their annotations are not always true, some on purpose.
OPTIONS = ["--checks=off", "--static-errors=warn"]
LEAST_SHARE = 0.995


def fetch_source(package: str, folder: Path) -> Path:
    """Unpack a package's source distribution, unless the folder has it."""
    source = folder / f"{package}-{VERSIONS[package]}"
    if not source.exists():
        download = [sys.executable, "-m", "pip", "download", "--quiet", f"--dest={folder}"]
        wanted = ["--no-deps", f"--no-binary={package}", f"{package}=={VERSIONS[package]}"]
        if subprocess.run([*download, *wanted], check=False).returncode:
            sys.exit(f"pip could not fetch the source of {package}")
        with tarfile.open(f"{source}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    return source


def passing_tests(python: list[str], source: Path, folder: Path) -> set[str]:
    with tempfile.NamedTemporaryFile() as report:
        pytest = ["-m", "pytest", "-q", "--tb=line", "--continue-on-collection-errors"]
        _, printed = output(
            [*python, *pytest, f"--junitxml={report.name}", "tests"], folder, source
        )
        if not os.path.getsize(report.name):
            sys.exit(f"pytest did not finish in {source}:\n{printed}")
        return {
            f"{case.get('classname')}::{case.get('name')}"
            for case in ElementTree.parse(report.name).iter("testcase")
            if not any(part.tag in ("failure", "error", "skipped") for part in case)
        }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", type=os.path.abspath, help="the retic-vm executable")
    parser.add_argument("packages", nargs="*", help="run only these")
    parser.add_argument("--folder", type=Path, help="keep the packages here for the next run")
    options = parser.parse_intermixed_args()
    if unknown := set(options.packages).difference(VERSIONS):
        parser.error(
            f"no suite for {', '.join(sorted(unknown))}; choose from {', '.join(VERSIONS)}"
        )
    status = 0
    with tempfile.TemporaryDirectory() as temporary:
        kept = (options.folder or Path(temporary)).resolve()
        # A folder of `PYTHONPATH` that held the sources would count as the project's.
        folder = kept / "installed"
        fetch(folder)
        for package in options.packages or VERSIONS:
            source = fetch_source(package, kept)
            expected = passing_tests([sys.executable], source, folder)
            failed = expected - passing_tests([options.vm, *OPTIONS], source, folder)
            passed = len(expected) - len(failed)
            print(
                f"{package}: {passed} of {len(expected)}", *sorted(failed), sep="\n  ", flush=True
            )
            if not expected or passed < LEAST_SHARE * len(expected):
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
