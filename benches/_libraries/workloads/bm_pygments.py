"""Pygments highlights one of its own modules as HTML, and then that HTML for a terminal."""

from pathlib import Path

import pygments  # type: ignore[import-not-found, import-untyped, unused-ignore]
import pyperf  # type: ignore[import-not-found, unused-ignore]
from pygments import formatters, lexers

SOURCE = Path(pygments.__file__).with_name("formatter.py").read_text(encoding="utf-8")


def highlight() -> None:
    page = pygments.highlight(SOURCE, lexers.PythonLexer(), formatters.HtmlFormatter(full=True))
    assert "\x1b[" in pygments.highlight(page, lexers.HtmlLexer(), formatters.TerminalFormatter())


pyperf.Runner().bench_func("pygments", highlight)
