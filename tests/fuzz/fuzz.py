"""Runs generated programs in several modes of retic-vm, and reports any crash, hang or difference.

Exits with 1 if a case failed. Each failure is saved as generated and also shrunk.
"""

import argparse
import itertools
import math
import os
import resource
import shlex
import shutil
import sys
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from execute import Outcome, execute
from failures import Comparison, Failure, first_difference, shrunk
from suites import SUITES, Trial

REFERENCE = "--jit=off --checks=all"
# Shrinking can delete the statement that keeps a value from doubling for ever.
MEMORY_LIMIT = 4 << 30
PROGRESS_SECONDS = 10


class Campaign:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.suite = SUITES[options.generator]
        self.reference = self.command(REFERENCE)
        self.lock = threading.Lock()
        self.cases = self.functions = 0
        self.failed: set[int] = set()
        self.cpu_seconds: defaultdict[str, float] = defaultdict(float)
        self.started = self.last_progress = time.monotonic()
        self.workers = itertools.count(os.getpid())

    def command(self, mode: str) -> list[str]:
        return [self.options.binary, *shlex.split(mode)]

    def is_stopped(self) -> bool:
        return len(self.failed) >= int(self.options.max_failures)

    def start_worker(self) -> None:
        """A child inherits the cores of the thread that starts it."""
        if self.suite.one_core and hasattr(os, "sched_setaffinity"):
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, {cores[next(self.workers) % len(cores)]})

    def report(self, number: int, failure: Failure) -> None:
        options = self.options
        with self.lock:
            self.failed.add(number)
        options.out.mkdir(parents=True, exist_ok=True)
        saved = options.out / f"{options.generator}-{options.seed}-{number}.py"
        saved.write_text(failure.as_file(), encoding="utf-8")
        print("\n  ".join([f"{saved}: {failure.heading()}", *failure.details()]), flush=True)
        if options.shrink_seconds > 0:
            small = shrunk(failure, options.timeout, options.shrink_seconds)
            saved = saved.with_stem(f"{saved.stem}-shrunk")
            saved.write_text(small.as_file(), encoding="utf-8")
            print(f"{saved}: shrunk to {len(small.source.splitlines())} lines", flush=True)

    def investigate(self, trial: Trial, numbers: Sequence[int], failure: Failure) -> None:
        """Reports a failure with as few of the cases as show it.

        The last of `numbers` is tried alone first, since it was running at the time.
        """
        comparison = Comparison(self.reference, failure.command, self.options.timeout)
        found = comparison.failure(trial.source(numbers[-1:]))
        if found is None:
            numbers, found = comparison.narrow(trial.source, numbers)
        self.report(numbers[-1], found or failure)

    def run_cases(
        self,
        trial: Trial,
        command: list[str],
        numbers: Sequence[int],
        expected: dict[int, list[str]] | None,
    ) -> dict[int, list[str]]:
        """Gives the output of each case that ended. After a crash, it goes on with the rest."""
        outputs: dict[int, list[str]] = {}
        while not self.is_stopped():
            numbers = [each for each in numbers if each not in outputs and each not in self.failed]
            if not numbers:
                break
            source = trial.source(numbers)
            outcome = self.timed(command, source)
            ended = numbers if outcome.status == 0 else list(outcome.cases)[:-1]
            again: Outcome | None = None
            for index, number in enumerate(ended):
                outputs[number] = outcome.cases.get(number, [])
                difference = expected and first_difference(expected[number], outputs[number])
                # Messages can have line numbers, which move when a case is left out.
                if difference and numbers != list(expected or ()):
                    again = again or self.timed(self.reference, source)
                    difference = first_difference(again.cases.get(number, []), outputs[number])
                if difference and not self.is_stopped():
                    failure = Failure(source, self.reference, command, outcome, difference)
                    self.investigate(trial, numbers[: index + 1], failure)
            if outcome.status != 0:
                failure = Failure(source, self.reference, command, outcome)
                self.investigate(trial, list(outcome.cases) or numbers, failure)
        return outputs

    def timed(self, command: list[str], source: str) -> Outcome:
        outcome = execute(command, source, self.options.timeout)
        is_vm = command[0] == self.options.binary
        name = (shlex.join(command[1:]) or "default") if is_vm else "CPython"
        with self.lock:
            self.cpu_seconds[name] += outcome.cpu_seconds
        return outcome

    def check_batch(self, numbers: range) -> None:
        if self.is_stopped() or self.functions >= (self.options.functions or math.inf):
            return
        started = time.thread_time()
        batch = self.suite.make_batch(self.options, numbers)
        with self.lock:
            self.cpu_seconds["generating"] += time.thread_time() - started
        for trial in batch.trials:
            expected = self.run_cases(trial, self.reference, numbers, None)
            for mode in trial.modes:
                self.run_cases(trial, self.command(mode), list(expected), expected)
            if self.options.python:
                portable = [number for number in trial.portable if number in expected]
                self.run_cases(trial, shlex.split(self.options.python), portable, expected)
        with self.lock:
            self.cases += len(numbers)
            self.functions += batch.functions
            now = time.monotonic()
            if now - self.last_progress >= PROGRESS_SECONDS:
                self.last_progress = now
                print(f"{now - self.started:.0f} s: {self.counts()}", file=sys.stderr, flush=True)

    def counts(self) -> str:
        return (
            f"{self.functions} functions in {self.cases} cases, of which {len(self.failed)} failed"
        )

    def run(self) -> None:
        options = self.options
        numbers = range(options.first, options.first + (options.functions or options.count))
        size = options.batch or self.suite.batch_size
        batches = [numbers[start : start + size] for start in range(0, len(numbers), size)]
        with ThreadPoolExecutor(options.jobs, initializer=self.start_worker) as pool:
            list(pool.map(self.check_batch, batches))
        print("CPU time for each function:")
        for name, seconds in [*self.cpu_seconds.items(), ("all", sum(self.cpu_seconds.values()))]:
            print(f"{seconds * 1000 / self.functions:8.1f} ms  {name}")
        print(self.counts())


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def parse_options() -> argparse.Namespace:
    features = [f"Features of {name}: {', '.join(each.features)}." for name, each in SUITES.items()]
    parser = argparse.ArgumentParser(description=__doc__, epilog=" ".join(features))
    add = parser.add_argument
    add("--binary", required=True, help="the retic-vm to test")
    add("--generator", choices=SUITES, default="templates", help="(default: templates)")
    add("--seed", type=int, default=0)
    add("--first", type=int, default=0, help="the number of the first case (default: 0)")
    amount = parser.add_mutually_exclusive_group().add_argument
    amount("--count", type=positive, default=200, help="cases in all (default: 200)")
    amount("--functions", type=positive, help="go on until so many functions have been run")
    add("--batch", type=positive, help="cases in one program (default: 20 to 100, by generator)")
    add("--python", metavar="CMD", help="also compare with this CPython, 3.10 or later")
    add("--mode", action="append", default=[], help="one more mode, as --mode='--guards=all'")
    add("--without", action="append", default=[], metavar="FEATURE", help="leave a feature out")
    add("--jobs", type=positive, default=1, help="programs to run at once")
    add("--timeout", type=float, default=60, help="seconds for one run (default: 60)")
    add("--shrink-seconds", type=float, default=60, help="for one failure; 0 turns shrinking off")
    add("--max-failures", type=positive, default=5, help="stop after this many (default: 5)")
    add("--out", type=Path, default=Path("target/fuzz"), help="where failures are saved")
    options = parser.parse_args()
    for command in [options.binary, *shlex.split(options.python or "")[:1]]:
        if shutil.which(command) is None:
            parser.error(f"cannot run {command}")
    for feature in options.without:
        if feature not in SUITES[options.generator].features:
            parser.error(f"'{feature}' is not a feature of {options.generator}; see --help")
    if options.first < 0:
        parser.error("--first must not be negative")
    if options.generator == "grammar" and sys.version_info < (3, 11):
        # The shrinker has to parse what it shrinks.
        options.without.append("try_star")
        print("leaving out except*, which needs Python 3.11", file=sys.stderr)
    return options


def main() -> int:
    options = parse_options()
    warnings.simplefilter("ignore", SyntaxWarning)
    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if hard == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, hard))
    campaign = Campaign(options)
    campaign.run()
    return 1 if campaign.failed else 0


if __name__ == "__main__":
    sys.exit(main())
