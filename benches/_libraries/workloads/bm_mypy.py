"""mypy checks a module of its own, with the parts of typeshed that it needs and no cache."""

import os
import shutil
import tempfile

import pyperf  # type: ignore[import-not-found, unused-ignore]
from mypy import api, graph_utils  # type: ignore[import-not-found, unused-ignore]


def check(path: str) -> None:
    options = ["--strict", "--no-site-packages", "--python-version=3.11"]
    report, errors, status = api.run([*options, f"--cache-dir={os.devnull}", path])
    assert status == 0, report + errors


with tempfile.TemporaryDirectory() as folder:
    pyperf.Runner().bench_func("mypy", check, shutil.copy(graph_utils.__file__, folder))
