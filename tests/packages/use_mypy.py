"""Type-check a program with mypy, which reads typeshed for it, and then its own cache."""

from pathlib import Path

from mypy import api

Path("program.py").write_text("""
from typing import Protocol

class Sized(Protocol):
    def size(self) -> int: ...

def first[T](items: list[T]) -> T | None:
    return items[0] if items else None

reveal_type(first([{"a": 1.5}]))
first([1]) + 1
box: Sized = "text"
""")
for _ in range(2):
    print(*api.run(["--strict", "--python-version=3.13", "--no-site-packages", "program.py"]))
