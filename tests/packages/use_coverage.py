"""Measure the lines and branches that pytest runs in a small project."""

import shutil
import subprocess
import sys
from pathlib import Path

shutil.copytree(Path(__file__).with_name("project"), ".", dirs_exist_ok=True)
coverage = [sys.executable, "-m", "coverage"]
for kind in ([], ["--branch"]):
    measure = [*coverage, "run", "--source=.", *kind, "-m", "pytest", "tests/test_shop.py"]
    print(subprocess.run(measure, capture_output=True, check=False).returncode, flush=True)
    subprocess.run([*coverage, "report", "--show-missing"], check=True)
