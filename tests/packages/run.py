#!/usr/bin/env python3
"""Run real work on packages from PyPI, unmodified.

Each `use_<package>.py` beside this file must print the same on retic-vm as on the Python that runs
this script. The versions are those of `requirements.txt`.
"""

import argparse
import difflib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
PACKAGES = sorted(script.stem.removeprefix("use_") for script in HERE.glob("use_*.py"))
# These run under `--check-package`, in every mode or, with `--quick`, in the first.
ENFORCED = ["idna", "markdown_it", "packaging", "tomli"]
MODES = [[], ["--checks=all", "--jit=off"], ["--jit-threshold=2", "--verify"]]
# `--quick` runs these, whose work is short and has the same output on Python 3.11.
QUICK = ["attrs", "black", "dateutil", "flask", "httpx", "jinja2", "lark", "pytest", "requests"]
QUICK += ["rich", "yaml", *ENFORCED]
# These have no pure-Python wheel, and do without their C extension if they cannot import it.
WITH_EXTENSION = ("markupsafe", "pyyaml")
TIMEOUT_SECONDS = 1200


def fetch(folder: Path) -> None:
    """Install the packages, unless the folder has them."""
    wanted, record = (HERE / "requirements.txt").read_text(), folder / "requirements.txt"
    if record.exists() and record.read_text() == wanted:
        return
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", f"--target={folder}"]
    install += ["--only-binary=:all:", "--no-compile", "--no-deps", "--ignore-requires-python"]
    native = [pin for pin in wanted.split() if pin.startswith(WITH_EXTENSION)]
    pure = [pin for pin in wanted.split() if pin not in native]
    for pins in (native, ["--implementation=py", "--platform=any", *pure]):
        if subprocess.run([*install, *pins], check=False).returncode:
            sys.exit("pip could not fetch the packages")
    record.write_text(wanted)


def output(command: list[str], folder: Path, inside: Path | None = None) -> tuple[bool, str]:
    """Whether a command succeeds, and what it prints, with its errors if it does not."""
    environment = {
        **os.environ,
        "PYTHONPATH": str(folder),
        "PYTHONIOENCODING": "utf-8",
        "PYTHONDONTWRITEBYTECODE": "1",
        # Hypothesis has a plugin, which the tests of pytest do not need.
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    with tempfile.TemporaryDirectory() as empty:
        try:
            run = subprocess.run(
                command,
                cwd=inside or empty,
                env=environment,
                capture_output=True,
                encoding="utf-8",
                timeout=TIMEOUT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return False, f"no end after {TIMEOUT_SECONDS} seconds\n"
    if run.returncode:
        return False, f"{run.stdout}exit status {run.returncode}\n{run.stderr}"
    return True, run.stdout


def find_fault(vm: str, package: str, folder: Path, modes: list[list[str]]) -> str | None:
    """Run one package's work, and describe the first thing that goes wrong."""
    script = str(HERE / f"use_{package}.py")
    has_succeeded, expected = output([sys.executable, script], folder)
    if not has_succeeded:
        return f"on {sys.executable}:\n{expected}"
    is_enforced = package in ENFORCED
    with tempfile.NamedTemporaryFile() as statistics:
        enforce = [f"--check-package={package}", f"--stats-json={statistics.name}"]
        for options in [mode + enforce for mode in modes] if is_enforced else [[]]:
            _, actual = output([vm, *options, script], folder)
            if actual != expected:
                ours, theirs = actual.splitlines(True), expected.splitlines(True)
                label = " ".join(["retic-vm", *options])
                return "".join(difflib.unified_diff(theirs, ours, "python", label))
            if is_enforced:
                checks = json.loads(Path(statistics.name).read_bytes())["checks"]
                if not checks["inserted"]:
                    return f"nothing was checked with {' '.join(options)}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", help="the retic-vm executable")
    parser.add_argument("packages", nargs="*", help="run only these")
    parser.add_argument("--quick", action="store_true", help="run only the quicker ones")
    parser.add_argument("--folder", type=Path, help="keep the packages here for the next run")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="how many run at once")
    options = parser.parse_intermixed_args()
    if unknown := set(options.packages).difference(PACKAGES):
        parser.error(f"no work for {', '.join(sorted(unknown))}; choose from {', '.join(PACKAGES)}")
    vm = os.path.abspath(shutil.which(options.vm) or parser.error(f"cannot run {options.vm}"))
    modes = MODES[:1] if options.quick else MODES
    chosen = options.packages or (QUICK if options.quick else PACKAGES)
    failures = 0
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(options.jobs) as pool:
        folder = (options.folder or Path(temporary)).resolve() / "installed"
        fetch(folder)
        faults = pool.map(lambda name: find_fault(vm, name, folder, modes), chosen)
        for package, fault in zip(chosen, faults):
            print(f"FAILED {package}\n{fault}" if fault else f"ok {package}", flush=True)
            failures += bool(fault)
    print(f"{len(chosen) - failures} passed, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
