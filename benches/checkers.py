#!/usr/bin/env python3
"""Set the cost of retic-vm's checks beside those of typeguard and beartype, on the same work.

Each enforces the annotations of one package or module, by its import hook or `--check-package`. The
two libraries run on the Python that runs this script. A time is the CPU time of the whole process,
so it includes instrumenting, analysing and compiling. All runs of one piece of work must print the same.
"""

import argparse
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
PINS = "beartype==0.23.1 mistune==3.4.0 typeguard==4.7.0 typing_extensions==4.16.0"


class Work(NamedTuple):
    module: str
    code: str
    # A call that breaks an annotation, which shows that the checks are on.
    misuse: str


WORK = [
    Work(
        "mistune",
        "page = '# Title %d\\n\\nSome *text* with a [link](/a) and `code`.\\n\\n- one\\n- **two**\\n\\n> quoted\\n'\n"
        "print(sum(len(mistune.html(page % n * 10)) for n in range(400)))",
        "mistune.util.escape(wrong)",
    ),
    Work("ledger", "ledger.main(20)", "ledger.main(wrong)"),
    Work("build_queue", "build_queue.main(50)", "build_queue.main(wrong)"),
    Work("nbody", "nbody.main(30_000)", "nbody.main(wrong)"),
]


class Runner(NamedTuple):
    name: str
    # In these two, `{}` stands for the module.
    command: list[str]
    prelude: str = ""
    # What its error for a broken annotation is called.
    error: str = ""


def runners(vm: str) -> list[Runner]:
    python = [sys.executable]
    # The numeric tower lets an int pass for a float, as the other two do.
    beartype = (
        "import beartype.claw\n"
        "beartype.claw.beartype_package('{}', conf=beartype.BeartypeConf(is_pep484_tower=True))"
    )
    typeguard = "import typeguard; typeguard.install_import_hook('{}')"
    return [
        Runner("CPython", python),
        Runner("typeguard", python, typeguard, "TypeCheckError"),
        Runner("beartype", python, beartype, "BeartypeCallHint"),
        Runner("retic-vm, checks off", [vm, "--checks=off"]),
        Runner("retic-vm", [vm, "--check-package={}", "--static-errors=warn"], "", "CheckError"),
    ]


def run(runner: Runner, work: Work, code: str, folder: Path) -> tuple[float, str, str]:
    """The CPU seconds, the output and, if it fails, the errors."""
    path = [folder / "installed", HERE / "applications", HERE / "paper"]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, path)),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    source = f"{runner.prelude.format(work.module)}\nimport {work.module}\n{code}"
    command = [*(word.format(work.module) for word in runner.command), "-c", source]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    # A project of its own, so that only the option decides what is checked.
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(
            command, cwd=empty, env=environment, capture_output=True, text=True, check=False
        )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, done.stdout, (done.stderr or "it has failed") if done.returncode else ""


def measure(vm: str, work: Work, folder: Path, repeats: int) -> list[float]:
    """The median time of each runner, or NaN for a library that cannot do the work."""
    medians, outputs = [], set()
    for runner in runners(vm):
        # This run also fills the caches of bytecode.
        probe = f"import json; wrong = json.loads('[]')\n{work.misuse}" if runner.error else ""
        *_, refusal = run(runner, work, probe, folder)
        runs = [run(runner, work, work.code, folder) for _ in range(repeats)]
        errors = max(errors for *_, errors in runs)
        if errors and runner.prelude:
            medians.append(math.nan)
            continue
        outputs.update(printed for _, printed, _ in runs)
        if errors or len(outputs) > 1:
            sys.exit(f"{work.module} on {runner.name}:\n{errors or 'the output differs'}")
        if runner.error not in refusal:
            sys.exit(f"{runner.name} does not enforce the annotations of {work.module}:\n{refusal}")
        medians.append(statistics.median(seconds for seconds, *_ in runs))
    return medians


def cell(seconds: float, base: float) -> str:
    return "raises an error" if math.isnan(seconds) else f"{seconds:.2f} ({seconds / base:.2f}×)"


def fetch(folder: Path) -> None:
    record = folder / "pins.txt"
    if not record.exists() or record.read_text() != PINS:
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--no-deps"]
        pure = ["--only-binary=:all:", "--implementation=py", "--platform=any", "--no-compile"]
        if subprocess.call([*install, *pure, f"--target={folder}", *PINS.split()]):
            sys.exit("pip could not fetch the packages")
        record.write_text(PINS)


def main() -> None:
    names = [work.module for work in WORK]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vm", type=os.path.abspath, help="the retic-vm executable")
    parser.add_argument("work", nargs="*", help=f"run only these of {', '.join(names)}")
    parser.add_argument("--repeats", type=int, default=1, help="take the median of so many runs")
    parser.add_argument("--folder", type=Path, help="keep the packages here for the next run")
    options = parser.parse_intermixed_args()
    if not os.access(options.vm, os.X_OK):
        parser.error(f"cannot run {options.vm}")
    if options.repeats < 1 or set(options.work).difference(names):
        parser.error(f"the repeats must be at least 1, and the work among {', '.join(names)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        fetch(folder / "installed")
        print(f"CPU seconds, and times the same runtime's without checks. Python {sys.version}\n")
        print("| Work |", " | ".join(runner.name for runner in runners(options.vm)), "|")
        print("|---|--:|--:|--:|--:|--:|")
        for work in (work for work in WORK if work.module in (options.work or names)):
            python, typeguard, beartype, off, on = measure(
                options.vm, work, folder, options.repeats
            )
            pairs = [(typeguard, python), (beartype, python), (on, off)]
            cells = [cell(*pair) for pair in pairs]
            row = [f"`{work.module}`", f"{python:.2f}", *cells[:2], f"{off:.2f}", cells[2]]
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
