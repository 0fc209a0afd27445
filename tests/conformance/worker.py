"""Runs one module of CPython's test suite on the interpreter that runs this script.

Usage: worker.py FOLDER MODULE LOG. FOLDER holds the `test` package. Each test adds two lines of JSON
to LOG, one as it starts and one with its outcome. Tests that LOG names already are not run again, so
a run can go on after a crash.
"""

import importlib
import json
import re
import sys
import traceback
import unittest
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType

IMPORT = "(import)"
IMPORT_LINE = re.compile(
    r"^( *(?=\w+ = )|)(from \S+ import [\w, ]+|import [\w. ]+|\w+ = import_helper.import_module\(.*\))$",
    re.MULTILINE,
)


def note(log: str, name: str, outcome: str, detail: str = "") -> None:
    with open(log, "a", encoding="ascii") as file:
        file.write(json.dumps([name, outcome, detail[-3000:]]) + "\n")


def cases(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for member in suite:
        if isinstance(member, unittest.TestSuite):
            yield from cases(member)
        else:
            yield member


def run(case: unittest.TestCase, log: str) -> None:
    note(log, case.id(), "started")
    result = unittest.TestResult()
    unittest.TestSuite([case]).run(result)
    faults = result.errors + result.failures
    if faults:
        note(log, case.id(), "failed", faults[0][1])
    else:
        note(log, case.id(), "skipped" if result.skipped else "passed")


def without_test_at(lines: list[str], number: int) -> list[str]:
    """The source with the body of the test method around a line made a failure."""
    start = max(index for index in range(number) if lines[index].startswith("    def "))
    end = next(
        index
        for index in range(number, len(lines))
        if re.match(r" {0,4}(def |class |@|if )", lines[index])
    )
    return [
        *lines[: start + 1],
        "        raise SyntaxError",
        *[""] * (end - start - 2),
        *lines[end:],
    ]


def load(folder: str, name: str) -> ModuleType:
    """Imports a module of tests, less what the host's compiler refuses and what needs CPython's insides."""
    try:
        return importlib.import_module(f"test.{name}")
    except (SyntaxError, ImportError, NameError, unittest.SkipTest) as error:
        path = f"{folder}/test/{name}.py"
        files = [entry.filename for entry in traceback.extract_tb(error.__traceback__)]
        for file in [*files, str(getattr(error, "filename", ""))]:
            if file != path and file.startswith(f"{folder}/test/test_"):
                load(folder, Path(file).stem)
                break
    source = Path(path).read_text(encoding="utf-8")
    lines = IMPORT_LINE.sub(
        r"\1with __import__('contextlib').suppress(Exception): \2", source
    ).split("\n")
    while True:
        try:
            code = compile("\n".join(lines), path, "exec", dont_inherit=True)
            break
        except SyntaxError as error:
            lines, before = without_test_at(lines, error.lineno or 0), lines
            if lines == before:
                raise
    module = sys.modules[f"test.{name}"] = ModuleType(f"test.{name}")
    module.__file__ = path
    exec(code, vars(module))  # noqa: S102
    return module


def main(folder: str, module: str, log: str) -> None:
    with open(log, encoding="ascii") as file:
        seen = {json.loads(line)[0] for line in file}
    sys.path.insert(0, folder)
    note(log, IMPORT, "started")
    try:
        # No test may use a resource such as the network or gigabytes of memory.
        setattr(importlib.import_module("test.support"), "use_resources", [])  # noqa: B010
        if sys.implementation.name != "cpython":
            # The whole standard library is frozen, so a fresh import must still find it there.
            helper = importlib.import_module("test.support.import_helper")
            setattr(helper, "frozen_modules", lambda enabled=True: nullcontext())  # noqa: B010
        suite = unittest.defaultTestLoader.loadTestsFromModule(load(folder, module))
    except Exception:  # noqa: BLE001
        note(log, IMPORT, "failed", traceback.format_exc())
        return
    note(log, IMPORT, "passed")
    for case in cases(suite):
        if case.id() not in seen:
            run(case, log)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3])
