"""The part of `pyperf` that pyperformance's benchmarks use, measuring CPU time in one process.

`BENCH_JOB` names a JSON file. If that has a number of `seconds`, each benchmark is repeated for so
long; if it has `plans`, each is repeated as they say. The file then gets the plans and the times.
Nothing is left out for warming up.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

clock_readings = 0


def cpu_time() -> float:
    """That of every thread, a JIT's too, and of the child processes that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def perf_counter() -> float:
    global clock_readings
    clock_readings += 1
    return cpu_time()


def python_implementation() -> str:
    return sys.implementation.name.lower()


def measure(function: Callable[[int], Any], loops: int) -> float:
    """A benchmark may leave out its set-up, but only a time by our clock is CPU time."""
    readings, start = clock_readings, cpu_time()
    own = function(loops)
    return float(own) if own is not None and clock_readings > readings else cpu_time() - start


class Runner:
    def __init__(self, **_settings: object) -> None:
        self.argparser = argparse.ArgumentParser()
        self.metadata: dict[str, object] = {}
        with open(os.environ["BENCH_JOB"], encoding="utf-8") as file:
            self.job = {"plans": {}, **json.load(file), "times": {}}

    def parse_args(self) -> argparse.Namespace:
        self.args = self.argparser.parse_args()
        return self.args

    def repeat(self, name: str, function: Callable[[int], Any]) -> None:
        plan = self.job["plans"].setdefault(name, [])
        total = sum(measure(function, loops) for loops in plan)
        if not plan:
            start, loops = cpu_time(), 1
            while not plan or cpu_time() - start < self.job["seconds"]:
                plan.append(loops)
                total += measure(function, loops)
                if cpu_time() - start < self.job["seconds"] / 4:
                    loops *= 2
        self.job["times"][name] = total
        with open(os.environ["BENCH_JOB"], "w", encoding="utf-8") as file:
            json.dump(self.job, file)

    def bench_time_func(self, name: str, function: Any, *arguments: Any, **_: object) -> None:
        self.repeat(name, lambda loops: function(loops, *arguments))

    def bench_func(self, name: str, function: Any, *arguments: Any, **_: object) -> None:
        def run(loops: int) -> None:
            for _loop in range(loops):
                function(*arguments)

        self.repeat(name, run)

    def bench_async_func(self, name: str, function: Any, *arguments: Any, **_: object) -> None:
        import asyncio

        self.bench_func(name, lambda: asyncio.run(function(*arguments)))

    def bench_command(self, name: str, command: list[str]) -> None:
        self.bench_func(name, lambda: subprocess.run(command, check=True))
