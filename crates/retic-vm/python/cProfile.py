"""Deterministic profiling: counts and times every call, by `sys.setprofile`."""

# Running the code that it is given is its job.
# ruff: noqa: S102

import marshal
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from pstats import Label, Table
    from types import FrameType
    from typing import Any, Self

__all__ = ["Profile", "run", "runctx"]


class Tally:
    """The calls of a function, or those that one other function has made."""

    def __init__(self) -> None:
        self.calls = self.outermost_calls = self.depth = 0
        self.own_time = self.total_time = 0.0
        self.callers: dict[Label, Tally] = {}

    def leave(self, own_time: float, total_time: float) -> None:
        self.depth -= 1
        self.calls += 1
        self.own_time += own_time
        if not self.depth:
            self.outermost_calls += 1
            self.total_time += total_time


class Call:
    """A call that has not returned."""

    def __init__(self, label: Label, tallies: list[Tally], start: float) -> None:
        self.label, self.tallies, self.start = label, tallies, start
        self.time_in_callees = 0.0


def native_label(function: Any) -> Label:
    name, owner = function.__name__, getattr(function, "__self__", None)
    if owner is None or isinstance(owner, type(sys)):
        module = function.__module__ or getattr(owner, "__name__", None)
        return ("~", 0, f"<built-in method {module + '.' if module else ''}{name}>")
    for base in type(owner).__mro__:
        if name in vars(base):
            return ("~", 0, f"<method {name!r} of {base.__name__!r} objects>")
    return ("~", 0, f"<built-in method {name}>")


class Profile:
    """A profiler. `timeunit` is the length in seconds of a tick of `timer`."""

    def __init__(
        self,
        timer: Callable[[], float] | None = None,
        timeunit: float = 0.0,
        subcalls: bool = True,
        builtins: bool = True,
    ) -> None:
        self._timer, self._unit = timer or time.perf_counter, timer and timeunit or 1.0
        self._has_callers, self._has_natives = subcalls, builtins
        self._tallies: dict[Label, Tally] = {}
        self._calls: list[Call] = []
        self._overhead = 0.0

    def enable(self, subcalls: bool | None = None, builtins: bool | None = None) -> None:
        if getattr(sys.getprofile(), "__self__", self) is not self:
            raise ValueError("Another profiling tool is already active")
        if subcalls is not None:
            self._has_callers = subcalls
        if builtins is not None:
            self._has_natives = builtins
        sys.setprofile(self._observe)

    def disable(self) -> None:
        if sys.getprofile() == self._observe:
            sys.setprofile(None)
        now = self._timer() - self._overhead
        while self._calls:
            self._leave(now)

    def clear(self) -> None:
        self._tallies.clear()
        self._calls.clear()

    def _observe(self, frame: FrameType, event: str, argument: object) -> None:
        arrival = self._timer()
        if frame.f_globals is not OWN_GLOBALS and (self._has_natives or event[1] != "_"):
            now, code = arrival - self._overhead, frame.f_code
            if event == "call":
                self._enter((code.co_filename, code.co_firstlineno, code.co_name), now)
            elif event == "c_call":
                self._enter(native_label(argument), now)
            elif self._calls:
                self._leave(now)
        self._overhead += self._timer() - arrival

    def _enter(self, label: Label, now: float) -> None:
        tallies = [self._tallies.get(label) or self._tallies.setdefault(label, Tally())]
        if self._has_callers and self._calls:
            callers, caller = tallies[0].callers, self._calls[-1].label
            tallies.append(callers.get(caller) or callers.setdefault(caller, Tally()))
        for tally in tallies:
            tally.depth += 1
        self._calls.append(Call(label, tallies, now))

    def _leave(self, now: float) -> None:
        call = self._calls.pop()
        elapsed = (now - call.start) * self._unit
        for tally in call.tallies:
            tally.leave(elapsed - call.time_in_callees, elapsed)
        if self._calls:
            self._calls[-1].time_in_callees += elapsed

    def snapshot_stats(self) -> None:
        self.stats: Table = {}
        for label, tally in list(self._tallies.items()):
            callers = {
                caller: (part.calls, part.outermost_calls, part.own_time, part.total_time)
                for caller, part in tally.callers.items()
            }
            times = (tally.own_time, tally.total_time)
            self.stats[label] = (tally.outermost_calls, tally.calls, *times, callers)

    def create_stats(self) -> None:
        self.disable()
        self.snapshot_stats()

    def print_stats(self, sort: Any = -1) -> None:
        self.disable()
        import pstats

        keys = sort if isinstance(sort, tuple) else (sort,)
        pstats.Stats(self).strip_dirs().sort_stats(*keys).print_stats()

    def dump_stats(self, file: str) -> None:
        self.create_stats()
        with open(file, "wb") as stream:
            stream.write(marshal.dumps(self.stats))

    def run(self, cmd: Any) -> Self:
        namespace = vars(sys.modules["__main__"])
        return self.runctx(cmd, namespace, namespace)

    def runctx(self, cmd: Any, globals: dict[str, Any], locals: Any) -> Self:
        with self:
            exec(cmd, globals, locals)
        return self

    def runcall(self, func: Callable[..., object], /, *args: object, **kwargs: object) -> object:
        with self:
            return func(*args, **kwargs)

    def __enter__(self) -> Self:
        self.enable()
        return self

    def __exit__(self, *exception: object) -> None:
        self.disable()


OWN_GLOBALS = Profile.enable.__globals__


def runctx(
    statement: Any,
    globals: dict[str, Any],
    locals: Any,
    filename: str | None = None,
    sort: Any = -1,
) -> None:
    """Profiles a statement, and prints the report or writes the data to a file."""
    profile = Profile()
    try:
        profile.runctx(statement, globals, locals)
    except SystemExit:
        pass
    finally:
        if filename is None:
            profile.print_stats(sort)
        else:
            profile.dump_stats(filename)


def run(statement: Any, filename: str | None = None, sort: Any = -1) -> None:
    """As `runctx`, in the namespace of `__main__`."""
    namespace = vars(sys.modules["__main__"])
    runctx(statement, namespace, namespace, filename, sort)


def main() -> None:
    import argparse
    import os
    import pstats
    import runpy

    parser = argparse.ArgumentParser(prog="cProfile", description=__doc__)
    parser.add_argument("-o", "--outfile", type=os.path.abspath, help="write the data to this file")
    parser.add_argument("-s", "--sort", default="cumulative", choices=sorted(pstats.ORDERS))
    parser.add_argument("-m", dest="is_module", action="store_true", help="run a module")
    parser.add_argument("program")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    sys.argv[:] = [options.program, *options.arguments]
    if options.is_module:
        statement = "runpy.run_module(program, run_name='__main__', alter_sys=True)"
    elif os.path.exists(options.program):
        sys.path.insert(0, os.path.dirname(options.program))
        statement = "runpy.run_path(program, run_name='__main__')"
    else:
        parser.error(f"no such file: {options.program}")
    namespace = {"runpy": runpy, "program": options.program}
    runctx(statement, namespace, None, options.outfile, options.sort)


if __name__ == "__main__":
    main()
