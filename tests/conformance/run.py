"""Runs modules of CPython's test suite on stock RustPython and on the engine, and compares them.

The suite comes from the CPython that runs this script. The exit code is 1 if some test that
`internals.txt` does not explain passes on stock RustPython and fails on the engine.
"""

import argparse
import json
import subprocess
import sys
import sysconfig
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASE = HERE.parent.parent / "target" / "release"
IMPORT = "(import)"
# CPython's tests are full of annotations that are not types, or are not true.
UNCHECKED = ["--checks=off", "--static-errors=warn"]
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
            with subprocess.Popen(
                arguments, cwd=scratch, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            ) as worker:
                while worker.poll() is None:
                    if time.time() - log.stat().st_mtime > self.patience:
                        worker.kill()
                        return "timed out", ""
                    time.sleep(0.05)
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


def passed(results: Results) -> set[str]:
    return {name for name, (outcome, _) in results.items() if outcome == "passed"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="default: those in modules.txt")
    parser.add_argument("--suite", type=Path, default=Path(sysconfig.get_path("stdlib"), "test"))
    parser.add_argument("--engine", type=Path, default=RELEASE / "retic-vm")
    parser.add_argument("--stock", type=Path, default=RELEASE / "examples" / "stock")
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
        "--failed", action="store_true", help="rerun only the tests that only the engine failed"
    )
    parser.add_argument("--verbose", action="store_true", help="show how each of those tests fails")
    options = parser.parse_args()
    options.modes = options.modes or list(ENGINE_MODES)
    for path in (options.suite, options.engine, options.stock):
        if not path.exists():
            parser.error(f"{path} does not exist; docs/compatibility.md says what is needed")
    return options


def main() -> int:
    options = parse_arguments()
    options.logs.mkdir(parents=True, exist_ok=True)
    runner = Runner(options.suite.resolve(), options.logs.resolve(), options.patience)
    explained = set(read_list("internals.txt"))
    totals = dict.fromkeys(["tests", "stock", *options.modes, "only stock", "unexplained"], 0)
    for module in options.modules or read_list("modules.txt"):
        # The host is a fixed version, so its results are kept.
        stock = runner.earlier("stock", module) or runner.run(
            "stock", [str(options.stock.resolve())], module, {}
        )
        counts = {"tests": len(stock) - 1, "stock": len(passed(stock) - {IMPORT})}
        lost: Results = {}
        for mode in options.modes:
            results = runner.earlier(mode, module) if options.failed else {}
            again = passed(stock) - passed(results)
            if again:
                # A test that hangs the host would only cost time.
                known = {name: result for name, result in stock.items() if result[0] == "timed out"}
                known.update(
                    (name, result) for name, result in results.items() if name not in again
                )
                results = runner.run(
                    mode,
                    [str(options.engine.resolve()), *UNCHECKED, *ENGINE_MODES[mode]],
                    module,
                    known,
                )
            counts[mode] = len(passed(results) - {IMPORT})
            missed = passed(stock) - passed(results)
            for name in {IMPORT} & missed or missed:
                outcome, detail = results.get(name, ("not found", ""))
                lost.setdefault(name, (f"{outcome} ({mode})", detail))
        counts["only stock"], counts["unexplained"] = len(lost), len(lost.keys() - explained)
        print(module, ", ".join(f"{title} {count}" for title, count in counts.items()), flush=True)
        for name in sorted(lost.keys() - explained):
            print(
                f"  {name}: {lost[name][0]}",
                *([f"\n{lost[name][1]}"] if options.verbose else []),
                flush=True,
            )
        totals = {title: total + counts[title] for title, total in totals.items()}
    print("total", ", ".join(f"{title} {count}" for title, count in totals.items()))
    return 1 if totals["unexplained"] else 0


if __name__ == "__main__":
    sys.exit(main())
