"""Scores the engine on modules of CPython's test suite, against the tests that CPython itself passes.

The suite and the baseline come from the CPython that runs this script. A test that the suite skips
on the engine as CPython's own is counted apart; one that it skips for any other reason has failed.
The exit code is 1 if the engine fails a test that `failures.txt` does not list.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASE = HERE.parent.parent / "target" / "release"
IMPORT = "(import)"
# Its results are kept between runs.
BASELINE = "cpython-" + sysconfig.get_config_var("py_version")
# CPython's tests are full of annotations that are not types, or are not true.
UNCHECKED = ["--checks=off", "--static-errors=warn"]
# The reasons for which the suite skips a test of CPython's insides, or of a module's second form in C.
OWN_SKIP = re.compile(
    r"CPython|cpython|_testcapi|internal|implementation|No _queue|requires _(heapq|decimal)|C _?(pickle|datetime)"
)
KINDS = {
    "changed": "changed in 3.14",
    "internal": "of CPython's insides",
    "fault": "known faults",
    "unexplained": "unexplained",
}
ENGINE_MODES = {"interpreter": ["--jit=off"], "eager": ["--jit-threshold=2"]}

# By the name of a test: its outcome, and what there is to say about it.
Results = dict[str, tuple[str, str]]


def read_log(log: Path) -> Results:
    return {
        name: (outcome, detail)
        for name, outcome, detail in map(json.loads, log.read_text().splitlines())
    }


def write_log(log: Path, results: Results) -> None:
    log.write_text("".join(json.dumps([name, *result]) + "\n" for name, result in results.items()))


def read_list(name: str) -> list[str]:
    """The first word of each line that is not a comment."""
    lines = (HERE / name).read_text().splitlines()
    return [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]


def read_failures() -> dict[str, str]:
    """By pattern, the kind of failure, which is the heading in brackets above it."""
    kinds, kind = {}, ""
    for word in read_list("failures.txt"):
        if word.startswith("["):
            kind = word.strip("[]")
        else:
            kinds[word] = kind
    return kinds


@dataclass
class Runner:
    suite: Path
    logs: Path
    patience: float

    def attempt(self, command: list[str], module: str, log: Path) -> tuple[str, str]:
        """Runs the worker once, and gives the result of a test that it has left unfinished."""
        with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
            Path(scratch, "test").symlink_to(self.suite)
            arguments = [*command, str(HERE / "worker.py"), scratch, module, str(log)]
            log.touch()
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            with subprocess.Popen(
                arguments, cwd=scratch, start_new_session=True, **streams
            ) as worker:
                try:
                    while worker.poll() is None:
                        if time.time() - log.stat().st_mtime > self.patience:
                            return "timed out", ""
                        time.sleep(0.05)
                finally:
                    # A test's own children must not outlive it.
                    with suppress(ProcessLookupError):
                        os.killpg(worker.pid, signal.SIGKILL)
            output.seek(0)
            return (
                "crashed",
                f"exit code {worker.returncode}\n{output.read()[-1000:].decode(errors='replace')}",
            )

    def run(self, mode: str, command: list[str], module: str, known: Results) -> Results:
        """Runs the tests of a module that are not among the known results."""
        log = self.logs / f"{module}.{mode}.jsonl"
        write_log(log, {**known, IMPORT: ("started", "")})
        while True:
            ending = self.attempt(command, module, log)
            results = read_log(log)
            unfinished = [name for name, (outcome, _) in results.items() if outcome == "started"]
            results.update(dict.fromkeys(unfinished, ending))
            write_log(log, results)
            if not unfinished or IMPORT in unfinished:
                return results

    def earlier(self, mode: str, module: str) -> Results:
        log = self.logs / f"{module}.{mode}.jsonl"
        return read_log(log) if log.exists() else {}


def environment_for(engine: Path, suite: Path, folder: Path) -> Path:
    """The `python` of a virtual environment that has the suite, for the children of the tests."""
    subprocess.run([engine.resolve(), "-m", "venv", "--without-pip", folder], check=True)
    next(folder.glob("lib/*/site-packages")).joinpath("test").symlink_to(suite)
    return folder / "bin" / "python"


def having(outcome: str, results: Results) -> set[str]:
    return {name for name, result in results.items() if result[0] == outcome} - {IMPORT}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="default: those in modules.txt")
    parser.add_argument("--suite", type=Path, default=Path(sysconfig.get_path("stdlib"), "test"))
    parser.add_argument("--engine", type=Path, default=RELEASE / "retic-vm")
    parser.add_argument(
        "--logs", type=Path, default=RELEASE.parent / "conformance", help="where results are kept"
    )
    parser.add_argument(
        "--patience", type=float, default=120, help="seconds that one test may take"
    )
    parser.add_argument(
        "--mode", dest="modes", action="append", choices=ENGINE_MODES, help="default: both"
    )
    parser.add_argument(
        "--failed", action="store_true", help="rerun only the tests that failed last time"
    )
    parser.add_argument("--verbose", action="store_true", help="show how each test fails")
    options = parser.parse_args()
    options.modes = options.modes or list(ENGINE_MODES)
    for path in (options.suite, options.engine):
        if not path.exists():
            parser.error(f"{path} does not exist; docs/library.md says what is needed")
    return options


def run_engine(
    runner: Runner, module: str, wanted: set[str], options: argparse.Namespace
) -> Results:
    """The worst result, over the modes, of each test that CPython passes."""
    worst: Results = {}
    baseline = runner.earlier(BASELINE, module)
    for mode in options.modes:
        known = {name: ("left out", "") for name in baseline.keys() - wanted}
        if options.failed:
            earlier = runner.earlier(mode, module)
            known |= {name: earlier[name] for name in having("passed", earlier)}
        command = [str(options.engine), *UNCHECKED, *ENGINE_MODES[mode]]
        results = runner.run(mode, command, module, known)
        if results[IMPORT][0] != "passed":
            worst[IMPORT] = results[IMPORT]
        for name in wanted:
            outcome, detail = results.get(name, ("absent", ""))
            if outcome == "skipped" and not OWN_SKIP.search(detail):
                outcome = "unsupported"
            if name not in worst or worst[name][0] == "passed":
                worst[name] = (
                    outcome,
                    detail and f"With {' '.join(ENGINE_MODES[mode])}:\n{detail}",
                )
    return worst


def summary(title: str, counts: Counter[str]) -> str:
    scored = counts["CPython"] - counts["skipped"]
    share = f"{counts['passed'] / scored:.1%}" if scored else "nothing"
    return (
        f"{title}: {counts['passed']} of {scored} pass ({share}); "
        + "".join(f"{counts[kind]} {words}, " for kind, words in KINDS.items() if counts[kind])
        + f"{counts['skipped']} more skipped"
    )


def score(options: argparse.Namespace) -> int:
    options.logs.mkdir(parents=True, exist_ok=True)
    runner = Runner(options.suite.resolve(), options.logs.resolve(), options.patience)
    known = read_failures()
    totals: Counter[str] = Counter()
    for module in options.modules or read_list("modules.txt"):
        baseline = runner.earlier(BASELINE, module)
        if not baseline or having("started", baseline) or baseline[IMPORT][0] != "passed":
            left_out = dict.fromkeys(read_list("left_out.txt"), ("left out", ""))
            baseline = runner.run(BASELINE, [sys.executable], module, left_out)
        if baseline[IMPORT][0] != "passed":
            sys.exit(f"CPython cannot import {module}:\n{baseline[IMPORT][1]}")
        wanted = having("passed", baseline)
        results = run_engine(runner, module, wanted, options)
        passed, skipped = having("passed", results), having("skipped", results)
        failed = wanted - passed - skipped
        kinds = {
            name: next((kind for it, kind in known.items() if fnmatchcase(name, it)), "unexplained")
            for name in failed
        }
        unexplained = [name for name, kind in kinds.items() if kind == "unexplained"]
        counts = Counter(kinds.values())
        counts.update(CPython=len(wanted), passed=len(passed), skipped=len(skipped))
        print(summary(module, counts))
        for name in [IMPORT] if IMPORT in results else sorted(unexplained):
            outcome, detail = results[name]
            print(f"  {name}: {outcome}" + (f"\n{detail}" if options.verbose else ""))
        sys.stdout.flush()
        totals += counts
    print(summary("total", totals))
    return 1 if totals["unexplained"] else 0


def main() -> int:
    options = parse_arguments()
    with tempfile.TemporaryDirectory() as folder:
        options.engine = environment_for(options.engine, options.suite.resolve(), Path(folder))
        return score(options)


if __name__ == "__main__":
    sys.exit(main())
