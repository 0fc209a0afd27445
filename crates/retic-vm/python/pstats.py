"""Sorts, joins and prints the data of profilers."""

import dataclasses
import enum
import marshal
import os
import re
import sys
import time
from typing import Any, Self, TextIO

__all__ = ["FunctionProfile", "SortKey", "Stats", "StatsProfile"]

# A function's file, line and name.
type Label = tuple[str, int, str]
# Calls that are not recursive, all calls, own time, total time, and those four by caller, where the
# two counts are the other way round.
type Row = tuple[int, int, float, float, dict[Label, tuple[Any, ...]]]
type Table = dict[Label, Row]

# For each name of an order, its heading, and a key that is least for what comes first.
ORDERS: dict[str, tuple[str, Any]] = {
    name: (heading, key)
    for names, heading, key in (
        ("calls ncalls", "call count", lambda label, row: -row[1]),
        ("cumulative cumtime", "cumulative time", lambda label, row: -row[3]),
        ("filename module", "file name", lambda label, row: label[0]),
        ("line", "line number", lambda label, row: label[1]),
        ("name", "function name", lambda label, row: label[2]),
        ("nfl", "name/file/line", lambda label, row: (label[2], *label[:2])),
        ("pcalls", "primitive call count", lambda label, row: -row[0]),
        ("stdname", "standard name", lambda label, row: func_std_string(label)),
        ("time tottime", "internal time", lambda label, row: -row[2]),
    )
    for name in names.split()
}
NUMBERED_ORDERS = {-1: "stdname", 0: "calls", 1: "time", 2: "cumulative"}


class SortKey(enum.StrEnum):
    CALLS = enum.auto()
    CUMULATIVE = enum.auto()
    FILENAME = enum.auto()
    LINE = enum.auto()
    NAME = enum.auto()
    NFL = enum.auto()
    PCALLS = enum.auto()
    STDNAME = enum.auto()
    TIME = enum.auto()

    @classmethod
    def _missing_(cls, value: object) -> SortKey | None:
        return next((key for key in cls if ORDERS[key] == ORDERS.get(str(value))), None)


@dataclasses.dataclass(unsafe_hash=True)
class FunctionProfile:
    ncalls: str
    tottime: float
    percall_tottime: float
    cumtime: float
    percall_cumtime: float
    file_name: str
    line_number: int


@dataclasses.dataclass(unsafe_hash=True)
class StatsProfile:
    total_tt: float
    func_profiles: dict[str, FunctionProfile]


def func_std_string(label: Label) -> str:
    file, line, name = label
    if (file, line) != ("~", 0):
        return f"{file}:{line}({name})"
    return f"{{{name[1:-1]}}}" if name.startswith("<") and name.endswith(">") else name


def _counts(calls: int, outermost: int) -> str:
    return str(calls) if calls == outermost else f"{calls}/{outermost}"


def _sums(one: tuple[Any, ...], other: tuple[Any, ...]) -> Any:
    return tuple(one[index] + other[index] for index in range(4))


def _order(name: str | int) -> tuple[str, Any]:
    """A name may be cut short if only one order starts in that way."""
    if isinstance(name, int):
        name = NUMBERED_ORDERS[name]
    found = {order for whole, order in ORDERS.items() if whole.startswith(name)}
    return found.pop() if len(found) == 1 else ORDERS[name]


class Stats:
    """The sum of some profiles, each given as a profiler, the name of a file or a `Stats`."""

    def __init__(self, *args: Any, stream: TextIO | None = None) -> None:
        self.stream = stream or sys.stdout
        self.stats: Table = {}
        self.files: list[str] = []
        self.fcn_list: list[Label] = []
        self.sort_type = ""
        self.add(*args)

    def add(self, *sources: Any) -> Self:
        for source in sources:
            for label, row in self._load(source).items():
                self._merge(label, row)
        self.prim_calls = sum(row[0] for row in self.stats.values())
        self.total_calls = sum(row[1] for row in self.stats.values())
        self.total_tt = sum(row[2] for row in self.stats.values())
        self.fcn_list = []
        return self

    def _load(self, source: Any) -> Table:
        table: Table = {}
        if isinstance(source, Stats):
            self.files += source.files
            return dict(source.stats)
        if isinstance(source, str):
            with open(source, "rb") as file:
                table = marshal.loads(file.read())
            self.files.append(f"{time.ctime(os.stat(source).st_mtime)}    {source}")
        elif hasattr(source, "create_stats"):
            source.create_stats()
            table = source.stats
        if not table and source is not None:
            raise TypeError(f"{source!r} is not a profiler or a file that has data")
        return table

    def _merge(self, label: Label, row: Row) -> None:
        old = self.stats.get(label, (0, 0, 0.0, 0.0, {}))
        for caller, part in row[4].items():
            old[4][caller] = _sums(old[4].get(caller, (0, 0, 0, 0)), part)
        self.stats[label] = _sums(old, row) + (old[4],)

    def dump_stats(self, filename: str) -> None:
        with open(filename, "wb") as file:
            file.write(marshal.dumps(self.stats))

    def strip_dirs(self) -> Self:
        def strip(label: Label) -> Label:
            return (os.path.basename(label[0]), label[1], label[2])

        table, self.stats, self.fcn_list = self.stats, {}, []
        for label, row in table.items():
            self._merge(strip(label), (*row[:4], {}))
            for caller, part in row[4].items():
                self._merge(strip(label), (0, 0, 0.0, 0.0, {strip(caller): part}))
        return self

    def sort_stats(self, *field: str | int) -> Self:
        orders = [_order(name) for name in field]
        self.sort_type = ", ".join(heading for heading, _ in orders)
        self.fcn_list = sorted(
            self.stats if orders else (),
            key=lambda label: [key(label, self.stats[label]) for _, key in orders],
        )
        return self

    def reverse_order(self) -> Self:
        self.fcn_list.reverse()
        return self

    def get_stats_profile(self) -> StatsProfile:
        functions = {}
        for label in self.fcn_list or self.stats:
            outermost, calls, own, total, _ = self.stats[label]
            times = (
                own,
                own / calls if calls else -1,
                total,
                total / outermost if outermost else -1,
            )
            rounded: Any = [round(each, 3) for each in times]
            row: Any = (_counts(calls, outermost), *rounded, *label[:2])
            functions[label[2]] = FunctionProfile(*row)
        return StatsProfile(round(self.total_tt, 3), functions)

    def _print(self, *parts: str) -> None:
        print(*parts, file=self.stream)

    def _select(self, limits: tuple[str | float, ...]) -> list[Label]:
        """Each limit is a pattern, a number of rows or a fraction of them."""
        labels = self.fcn_list or list(self.stats)
        order = (
            f"Ordered by: {self.sort_type}" if self.fcn_list else "Random listing order was used"
        )
        notes = [order]
        for limit in limits:
            before = len(labels)
            if isinstance(limit, str):
                labels = [label for label in labels if re.search(limit, func_std_string(label))]
            elif isinstance(limit, float) and 0 <= limit < 1:
                labels = labels[: int(before * limit + 0.5)]
            elif isinstance(limit, int) and limit >= 0:
                labels = labels[:limit]
            if len(labels) < before:
                notes.append(
                    f"List reduced from {before} to {len(labels)} due to restriction <{limit!r}>"
                )
        if labels:
            self._print("".join(f"   {note}\n" for note in notes))
        return labels

    def print_stats(self, *amount: str | float) -> Self:
        if self.files:
            self._print("".join(f"{file}\n" for file in self.files))
        summary = f"         {self.total_calls} function calls"
        if self.prim_calls != self.total_calls:
            summary += f" ({self.prim_calls} primitive calls)"
        self._print(f"{summary} in {self.total_tt:.3f} seconds\n")
        if labels := self._select(amount):
            self._print("   ncalls  tottime  percall  cumtime  percall filename:lineno(function)")
            for label in labels:
                outermost, calls, own, total, _ = self.stats[label]
                cells = [_counts(calls, outermost).rjust(9)]
                for seconds, count in ((own, calls), (total, outermost)):
                    cells += [f"{seconds:8.3f}", f"{seconds / count:8.3f}" if count else " " * 8]
                self._print(*cells, func_std_string(label))
            self._print("\n")
        return self

    def print_callers(self, *amount: str | float) -> Self:
        callers = {label: row[4] for label, row in self.stats.items()}
        return self._print_calls(amount, "was called by...", "<-", callers)

    def print_callees(self, *amount: str | float) -> Self:
        callees: dict[Label, dict[Label, Any]] = {}
        for label, row in self.stats.items():
            for caller, part in row[4].items():
                callees.setdefault(caller, {})[label] = part
        return self._print_calls(amount, "called...", "->", callees)

    def _print_calls(
        self,
        limits: tuple[str | float, ...],
        title: str,
        arrow: str,
        calls: dict[Label, dict[Label, Any]],
    ) -> Self:
        if labels := self._select(limits):
            width = max(len(func_std_string(label)) for label in labels) + 2
            self._print("Function ".ljust(width) + title)
            self._print(" " * width + "    ncalls  tottime  cumtime")
            for label in labels:
                rows = [
                    f"{_counts(*part[:2]):>7} {part[2]:8.3f} {part[3]:8.3f}  {func_std_string(other)}"
                    for other, part in sorted(calls.get(label, {}).items())
                ]
                head = func_std_string(label).ljust(width) + arrow
                self._print(head, ("\n" + " " * (width + 3)).join(rows))
            self._print("\n")
        return self
