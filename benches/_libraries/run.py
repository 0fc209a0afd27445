#!/usr/bin/env python3
"""Times pyperformance and five real packages on retic-vm, CPython and PyPy.

CPython repeats each benchmark for a while, and the others then do as many repeats. Times are CPU
times, and include warming up. This script needs Python 3.11 with pip. Its exit code is 1 if a
benchmark fails on retic-vm or on CPython.
"""

from __future__ import annotations

import argparse
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import geometric_mean

import suite

TARGET = suite.HERE.parent.parent / "target"
# By group: its title, and the targets for the mean and the least of its speeds against CPython.
GROUPS = {
    "packages": ("pyperformance's package benchmarks", 1.3, 0.8),
    "own": ("mypy, black, jinja2, pygments and mistune", 1.3, 0.8),
    "library": ("pyperformance's library benchmarks", 1.3, 0.6),
    "language": ("pyperformance's other benchmarks", 0.0, 0.0),
    "import": ("Importing a package, from the second run on", 0.0, 1 / 1.3),
    "start-up": ("An empty script", 0.0, 1 / 1.5),
}
MOST_OF_JIT_OFF = 1.05


@dataclass
class Row:
    name: str
    group: str
    # Both are by interpreter. Memory is the peak of the whole process.
    seconds: dict[str, float]
    mebibytes: dict[str, float]

    def speed(self, peer: str) -> float | None:
        return self.seconds[peer] / self.seconds["retic"] if peer in self.seconds else None

    def is_within_memory(self) -> bool:
        return self.mebibytes["retic"] <= 2 * self.mebibytes["cpython"] + 30


def execute(command: list[str], variables: dict[str, str], folder: str, patience: float) -> float:
    """Runs a command, and gives its peak memory in MiB."""
    # Imports are timed with each interpreter's cache at work.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            command,
            env=inherited | variables,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        deadline, ended = time.monotonic() + patience, 0
        try:
            while not ended and time.monotonic() < deadline:
                time.sleep(0.02)
                ended, process.returncode, usage = os.wait4(process.pid, os.WNOHANG)
        finally:
            if not ended:
                os.killpg(process.pid, signal.SIGKILL)
                os.waitpid(process.pid, 0)
        if not ended:
            raise OSError(f"no result in {patience:g} seconds")
        if process.returncode:
            output.seek(0)
            lines = output.read().decode(errors="replace").splitlines()
            raise OSError(lines[-1] if lines else f"wait status {process.returncode}")
        return usage.ru_maxrss / 1024


def measure(
    benchmark: suite.Benchmark, commands: dict[str, list[str]], options: argparse.Namespace
) -> list[Row]:
    """A row for each time that a benchmark reports. It has none if it fails where it must not."""
    path = suite.packages_for(benchmark, options.folder)
    times: dict[str, dict[str, float]] = {}
    mebibytes, job = {}, {"seconds": options.seconds}
    for interpreter, command in commands.items():
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "job.json")
            variables = {"BENCH_JOB": str(file), "PYTHONPATH": str(path), "PYTHONHASHSEED": "0"}
            variables["RETIC_CACHE_DIR"] = str(options.folder / "cache")
            # A first run fills the caches.
            first = [{"seconds": 0}] if benchmark.group == "import" else []
            try:
                for each in [*first, job]:
                    file.write_text(json.dumps(each))
                    peak = execute(
                        [*command, *benchmark.arguments], variables, scratch, options.patience
                    )
            except OSError as error:
                print(f"{benchmark.name} on {interpreter}: {error}", file=sys.stderr)
                if interpreter in ("cpython", "retic"):
                    return []
                continue
            job = json.loads(file.read_text())
            times[interpreter], mebibytes[interpreter] = json.loads(file.read_text())["times"], peak
    return [
        Row(name, benchmark.group, {peer: own[name] for peer, own in times.items()}, mebibytes)
        for name in times["cpython"]
    ]


def print_cells(*cells: str | float | None) -> None:
    shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell or "") for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)


def print_row(row: Row) -> None:
    speeds = [row.speed(peer) for peer in ("cpython", "pypy", "jit-off")]
    memory = [round(row.mebibytes.get(peer, 0)) for peer in ("retic", "cpython", "pypy")]
    print_cells(f"`{row.name}`", row.group, row.seconds["retic"], *speeds, *memory)


def print_summary(rows: list[Row], failed: list[suite.Benchmark]) -> None:
    print("\n| Work | Mean against CPython | Least | Mean against PyPy | Target | Met |")
    print("|---|--:|---|--:|---|---|")
    for group, (title, wanted_mean, wanted_least) in GROUPS.items():
        speeds = {row.name: row.speed("cpython") or 0.0 for row in rows if row.group == group}
        if not speeds:
            continue
        mean, worst = geometric_mean(speeds.values()), min(speeds, key=speeds.__getitem__)
        on_pypy = [speed for row in rows if row.group == group and (speed := row.speed("pypy"))]
        targets = [f"mean {wanted_mean}"] if wanted_mean else []
        targets += [f"none below {wanted_least:.2f}"] if wanted_least else []
        is_met = mean >= wanted_mean and speeds[worst] >= wanted_least
        is_met &= all(benchmark.group != group for benchmark in failed)
        verdict = ("yes" if is_met else "no") if targets else None
        against_pypy = geometric_mean(on_pypy) if on_pypy else None
        least = f"{speeds[worst]:.2f} (`{worst}`)"
        print_cells(title, mean, least, against_pypy, ", ".join(targets), verdict)
    lists = {
        "Over twice CPython's memory and 30 MiB": [
            row.name for row in rows if not row.is_within_memory()
        ],
        "Failed": [benchmark.name for benchmark in failed],
    }
    against_off = {row.name: speed for row in rows if (speed := row.speed("jit-off"))}
    if against_off:
        slower = [name for name, speed in against_off.items() if speed * MOST_OF_JIT_OFF < 1]
        lists[f"Over {MOST_OF_JIT_OFF} times the time of `--jit=off`"] = slower
    for title, names in lists.items():
        print(f"\n{title}: {', '.join(names) or 'none'}.")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("patterns", nargs="*", help=f"names such as 'sqlglot*', or groups: {', '.join(GROUPS)}")
    add("--skip", action="append", default=[], metavar="PATTERN", help="leave these out")
    add("--list", action="store_true", help="only name the benchmarks")
    add("--seconds", type=float, default=2, help="CPython's time for each (default: 2)")
    add("--patience", type=float, default=600, help="seconds that one process may take")
    add("--engine", default=str(TARGET / "release" / "retic-vm"), metavar="CMD")
    add("--cpython", default="python3", metavar="CMD")
    add("--pypy", default=shutil.which("pypy3"), metavar="CMD", help="empty to leave it out")
    add("--jit-off", action="store_true", help="also time retic-vm with --jit=off")
    add("--folder", type=Path, default=TARGET / "libraries", help="where downloads are kept")
    add("--json", type=Path, metavar="FILE", help="also write the rows there")
    options = parser.parse_args()
    options.folder = options.folder.resolve()
    for name in ("engine", "cpython", "pypy"):
        words = shlex.split(getattr(options, name) or "")
        found = words and shutil.which(words[0])
        if not found and (words or name != "pypy"):
            parser.error(f"--{name}: there is no program {getattr(options, name)!r}")
        setattr(options, name, found and [os.path.abspath(found), *words[1:]])
    return options


def main() -> int:
    options = parse_arguments()

    def matches(benchmark: suite.Benchmark, patterns: list[str]) -> bool:
        return any(benchmark.group == it or fnmatchcase(benchmark.name, it) for it in patterns)

    every = suite.benchmarks(options.folder)
    for pattern in options.patterns:
        if not any(matches(benchmark, [pattern]) for benchmark in every):
            sys.exit(f"no benchmark matches {pattern!r}; --list names them")
    chosen = [
        it
        for it in every
        if matches(it, options.patterns or ["*"]) and not matches(it, options.skip)
    ]
    if options.list:
        print(*(f"{benchmark.group} {benchmark.name}" for benchmark in chosen), sep="\n")
        return 0
    # A few of the benchmarks have annotations that are not true.
    engine = [*options.engine, "--static-errors=warn"]
    commands = {"cpython": options.cpython, "retic": engine, "pypy": options.pypy}
    commands["jit-off"] = options.jit_off and [*engine, "--jit=off"]
    commands = {name: command for name, command in commands.items() if command}
    print(
        "| Benchmark | Group | Seconds | Against CPython | Against PyPy | Against `--jit=off`",
        end="",
    )
    print(" | MiB | CPython's | PyPy's |\n|---|---|" + "--:|" * 7)
    rows: list[Row] = []
    failed = []
    for benchmark in chosen:
        try:
            found = measure(benchmark, commands, options)
        except OSError as error:
            print(f"{benchmark.name}: {error}", file=sys.stderr)
            found = []
        failed += [] if found else [benchmark]
        rows += found
        for row in found:
            print_row(row)
        if options.json:
            options.json.write_text(json.dumps([asdict(row) for row in rows], indent=1))
    print_summary(rows, failed)
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(str(error))
