"""Runs one program, and sorts what it prints by case."""

import functools
import os
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Outcome:
    """`status` is None after a time-out. `cases` has the lines of each case that started."""

    status: int | None
    cases: dict[int, list[str]]
    errors: str
    cpu_seconds: float

    def ending(self) -> str:
        if self.status is None:
            return "timed out"
        if self.status < 0:
            return f"died of {signal.Signals(-self.status).name}"
        return f"exited with {self.status}"


def split_cases(output: str) -> dict[int, list[str]]:
    cases: dict[int, list[str]] = {}
    lines: list[str] = []
    for line in output.splitlines():
        if line.startswith("case ") and line[5:].isdigit():
            lines = cases[int(line[5:])] = []
        else:
            lines.append(line)
    return cases


@functools.cache
def folder_of(thread: int) -> tempfile.TemporaryDirectory[str]:
    """A failed check names its file, so runs that are compared must use the same path."""
    return tempfile.TemporaryDirectory(suffix=f"-{thread}")


def execute(command: list[str], source: str, timeout: float) -> Outcome:
    folder = folder_of(threading.get_ident()).name
    program, output, errors = (Path(folder, name) for name in ("program.py", "output", "errors"))
    program.write_text(source, encoding="utf-8")
    with output.open("wb") as stdout, errors.open("wb") as stderr:
        process = subprocess.Popen([*command, program], stdout=stdout, stderr=stderr)
    timed_out = threading.Event()

    def stop() -> None:
        timed_out.set()
        os.kill(process.pid, signal.SIGKILL)

    timer = threading.Timer(timeout, stop)
    timer.start()
    # Unlike `Popen.wait`, this gives the time of one child when several are running.
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return Outcome(
        None if timed_out.is_set() else process.returncode,
        split_cases(output.read_text(encoding="utf-8", errors="replace")),
        errors.read_text(encoding="utf-8", errors="replace").replace(f"{folder}/", ""),
        usage.ru_utime + usage.ru_stime,
    )
