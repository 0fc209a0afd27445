"""Runs one module of CPython's test suite on the interpreter that runs this script.

Usage: worker.py FOLDER MODULE LOG. FOLDER holds the `test` package. Each test adds two lines of JSON
to LOG, one as it starts and one with its outcome. Tests that LOG names already are not run again, so
a run can go on after a crash.
"""

import ast
import importlib
import json
import signal
import sys
import traceback
import unittest
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType

IMPORT = "(import)"


def note(log: str, name: str, outcome: str, detail: str = "") -> None:
    with open(log, "a", encoding="ascii") as file:
        file.write(json.dumps([name, outcome, detail[-20000:]]) + "\n")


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
        note(log, case.id(), "failed", "\n".join(trace for _, trace in faults[:20]))
    elif result.skipped:
        note(log, case.id(), "skipped", result.skipped[0][1])
    else:
        note(log, case.id(), "passed")


def each_import(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.ImportFrom):
        parts = [
            ast.ImportFrom(statement.module, [alias], statement.level) for alias in statement.names
        ]
        return [ast.copy_location(part, statement) for part in parts]
    return [statement]


def load(folder: str, name: str) -> ModuleType:
    """Imports a module of tests, even if it wants something that only CPython 3.13 has.

    Then each statement that fails is passed over, and each name that cannot be imported is bound to
    an empty class. The tests that use such a thing fail, and so do those that are never defined.
    """
    try:
        return importlib.import_module(name)
    except (ImportError, NameError, unittest.SkipTest) as error:
        path = f"{folder}/{name.replace('.', '/')}.py"
        files = [entry.filename for entry in traceback.extract_tb(error.__traceback__)]
        others = [file for file in files if file != path and file.startswith(f"{folder}/test/test_")]
    if others:
        load(folder, ".".join(Path(others[0]).relative_to(folder).with_suffix("").parts))
    module = sys.modules[name] = ModuleType(name)
    module.__file__, module.__package__ = path, name.rpartition(".")[0]
    for whole in ast.parse(Path(path).read_bytes()).body:
        for statement in each_import(whole):
            try:
                exec(compile(ast.Module([statement], []), path, "exec"), vars(module))  # noqa: S102
            except Exception:  # noqa: BLE001
                if isinstance(statement, ast.ImportFrom):
                    missing = statement.names[0].asname or statement.names[0].name
                    setattr(module, missing, type(missing, (), {}))
    return module


def main(folder: str, module: str, log: str) -> None:
    with open(log, encoding="ascii") as file:
        seen = {json.loads(line)[0] for line in file}
    sys.path.insert(0, folder)
    # A shell leaves it ignored in a job that runs in the background.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    note(log, IMPORT, "started")
    try:
        # No test may use a resource such as the network or gigabytes of memory.
        setattr(importlib.import_module("test.support"), "use_resources", [])  # noqa: B010
        if sys.implementation.name != "cpython":
            # The whole standard library is frozen, so a fresh import must still find it there.
            helper = importlib.import_module("test.support.import_helper")
            setattr(helper, "frozen_modules", lambda enabled=True: nullcontext())  # noqa: B010
            if module.startswith("test_asyncio"):
                # Each test ends by tidying up a child watcher, which Python 3.14 no longer has.
                policy = type(importlib.import_module("asyncio.events")._get_event_loop_policy())
                setattr(policy, "get_child_watcher", lambda self: None)  # noqa: B010
                setattr(sys.modules["asyncio"], "ThreadedChildWatcher", ())  # noqa: B010
        suite = unittest.defaultTestLoader.loadTestsFromModule(load(folder, f"test.{module}"))
    except Exception:  # noqa: BLE001
        note(log, IMPORT, "failed", traceback.format_exc())
        return
    note(log, IMPORT, "passed")
    for case in cases(suite):
        if case.id() not in seen:
            run(case, log)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3])
