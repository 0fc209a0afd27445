"""Black formats one of its own modules for narrower lines."""

from pathlib import Path

import black  # type: ignore[import-not-found, unused-ignore]
import pyperf  # type: ignore[import-not-found, unused-ignore]

SOURCE = Path(black.__file__).with_name("brackets.py").read_text(encoding="utf-8")


def reformat() -> None:
    narrow = black.format_str(SOURCE, mode=black.Mode(line_length=50))
    assert narrow.count("\n") > SOURCE.count("\n")


pyperf.Runner().bench_func("black", reformat)
