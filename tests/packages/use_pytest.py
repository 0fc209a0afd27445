"""Run pytest on a small project, and show its report."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

shutil.copytree(Path(__file__).with_name("project"), ".", dirs_exist_ok=True)
pytest = [sys.executable, "-m", "pytest", "-q", "-ra"]
run = subprocess.run([*pytest, "tests/test_shop.py"], capture_output=True, text=True, check=False)
print(run.returncode, re.sub(r" in [\d.]+s.*", "", run.stdout), run.stderr)

# Other Pythons skip these tests, and so have nothing to report either.
for mode in ("prepend", "importlib"):
    checks = [*pytest, f"--import-mode={mode}", "tests/test_checks.py"]
    run = subprocess.run(checks, capture_output=True, text=True, check=False)
    expected = "1 skipped" if sys.implementation.name == "cpython" else "4 passed"
    if f"\n{expected} in " not in run.stdout:
        print(run.stdout, run.stderr)
