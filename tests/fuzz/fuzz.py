"""Runs generated programs in several modes of retic-vm, and reports any difference.

Exits with 1 if a program failed. Each failure is saved as generated and also shrunk.
"""

import argparse
import itertools
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from generate import choose_features, program
from shrink import shrink
from templates import FEATURES

MODES = ["--jit=off", "", "--jit-threshold=2 --verify"]
# Shrinking can delete the statement that keeps a value from doubling for ever.
MEMORY_LIMIT = 4 << 30


@dataclass
class Outcome:
    """`status` is None after a time-out."""

    status: int | None
    output: list[str]
    errors: str


@dataclass
class Failure:
    """`command` disagreed with `reference`, or did not end normally."""

    reference: list[str]
    command: list[str]
    expected: Outcome
    actual: Outcome

    def first_difference(self) -> tuple[int | None, str]:
        """The number of the case at fault, if one had started, and the lines that differ."""
        case = None
        for expected, actual in itertools.zip_longest(self.expected.output, self.actual.output):
            if expected != actual:
                return case, f"  expected: {expected!s:.300}\n  actual:   {actual!s:.300}\n"
            if expected.startswith("case "):
                case = int(expected.split()[1])
        return case, ""

    def symptom(self) -> tuple[int | None, int | None, bool]:
        """Shrinking must keep this, or it would drift to a program that is merely ill typed."""
        lines = [*self.expected.output, *self.actual.output]
        return self.expected.status, self.actual.status, any("expected" in line for line in lines)

    def __str__(self) -> str:
        status = "timed out" if self.actual.status is None else f"exited with {self.actual.status}"
        errors = "".join(f"  {line}\n" for line in self.actual.errors.splitlines()[-12:])
        heading = f"`{shlex.join(self.command)}` {status}, against `{shlex.join(self.reference)}`"
        return f"{heading}\n{self.first_difference()[1]}{errors}"


def run(command: list[str], path: Path, timeout: float) -> Outcome:
    status: int | None
    try:
        done = subprocess.run([*command, path], capture_output=True, timeout=timeout, check=False)
        status, output, errors = done.returncode, done.stdout, done.stderr
    except subprocess.TimeoutExpired as expired:
        status, output, errors = None, expired.stdout or b"", expired.stderr or b""
    return Outcome(
        status, output.decode(errors="replace").splitlines(), errors.decode(errors="replace")
    )


def find_failure(source: str, commands: list[list[str]], timeout: float) -> Failure | None:
    """Compares each command with the first."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.py")
        path.write_text(source, encoding="utf-8")
        reference = commands[0]
        expected = run(reference, path, timeout)
        if expected.status != 0:
            return Failure(reference, reference, expected, expected)
        for command in commands[1:]:
            actual = run(command, path, timeout)
            if actual.status != 0 or actual.output != expected.output:
                return Failure(reference, command, expected, actual)
    return None


def commands_for(options: argparse.Namespace, features: frozenset[str]) -> list[list[str]]:
    commands = [[options.binary, *shlex.split(mode)] for mode in MODES + options.mode]
    if "violations" in features:
        return [[options.binary, "--checks=all", "--jit=off"], *commands]
    return [shlex.split(options.python), *commands] if options.python else commands


def reduce(options: argparse.Namespace, sources: list[str], failure: Failure) -> str:
    """Shrinks the first of `sources` that shows the failure."""
    commands = [failure.reference, failure.command]
    timeout = options.timeout if failure.actual.status is None else min(options.timeout, 5)

    def still_fails(source: str) -> bool:
        found = find_failure(source, commands, timeout)
        return found is not None and found.symptom() == failure.symptom()

    start = next((source for source in sources[:-1] if still_fails(source)), sources[-1])
    return shrink(start, still_fails, options.shrink_seconds)


def check_batch(options: argparse.Namespace, first: int) -> bool:
    numbers = range(first, min(first + options.batch, options.count))
    seed = f"{options.seed}-{first}"
    features = choose_features(seed, options.without)
    source = program(seed, numbers, features)
    failure = find_failure(source, commands_for(options, features), options.timeout)
    if failure is None:
        return True
    options.out.mkdir(parents=True, exist_ok=True)
    saved = options.out / f"seed-{seed}.py"
    saved.write_text(source, encoding="utf-8")
    print(f"{saved}: {failure}", end="", flush=True)
    if options.shrink_seconds > 0:
        case, _ = failure.first_difference()
        alone = [] if case is None else [program(seed, range(case, case + 1), features)]
        small = reduce(options, [*alone, source], failure)
        shrunk = options.out / f"seed-{seed}-shrunk.py"
        commands = f"# {shlex.join(failure.command)}\n# against {shlex.join(failure.reference)}\n"
        shrunk.write_text(commands + small, encoding="utf-8")
        print(f"{shrunk}: shrunk to {len(small.splitlines())} lines", flush=True)
    return False


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--binary", required=True, help="the retic-vm to test")
    add("--seed", type=int, default=0)
    add("--count", type=positive, default=200, help="cases in all (default: 200)")
    add("--batch", type=positive, default=20, help="cases in one program (default: 20)")
    add("--python", metavar="CMD", help="also compare with this CPython, 3.10 or later")
    add("--mode", action="append", default=[], help="one more mode, as --mode='--guards=all'")
    add("--without", action="append", default=[], choices=FEATURES, help="leave a feature out")
    add("--jobs", type=positive, default=1, help="programs to run at once")
    add("--timeout", type=float, default=60, help="seconds for one run (default: 60)")
    add("--shrink-seconds", type=float, default=60, help="for one failure; 0 turns shrinking off")
    add("--max-failures", type=positive, default=5, help="stop after this many (default: 5)")
    add("--out", type=Path, default=Path("target/fuzz"), help="where failures are saved")
    options = parser.parse_args()
    for command in [options.binary, *shlex.split(options.python or "")[:1]]:
        if shutil.which(command) is None:
            parser.error(f"cannot run {command}")
    return options


def main() -> int:
    options = parse_options()
    warnings.simplefilter("ignore", SyntaxWarning)
    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if hard == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, hard))
    results: list[tuple[int, bool]] = []

    def check_unless_stopped(first: int) -> None:
        if sum(not passed for _, passed in results) < options.max_failures:
            results.append((min(options.batch, options.count - first), check_batch(options, first)))

    with ThreadPoolExecutor(options.jobs) as pool:
        list(pool.map(check_unless_stopped, range(0, options.count, options.batch)))
    failures = sum(not passed for _, passed in results)
    cases = sum(size for size, _ in results)
    print(f"{cases} cases in {len(results)} programs, of which {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
