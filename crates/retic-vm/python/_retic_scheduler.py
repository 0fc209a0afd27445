"""Decides which thread runs.

A thread runs until it waits or its time is up. One that waits leaves a function that tries to get
what it is waiting for, and the threads are tried in turn. When none can go on, the main thread
sleeps until a deadline, a file or a signal changes that, and raises if nothing ever will.
"""

import _signal  # type: ignore[import-not-found]
import _thread
import posix
import select
import sys
import time

import _retic  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from contextvars import Context
    from typing import Any

# A signal handler may change anything, so no sleep is longer than this many seconds.
LONGEST_SLEEP = 0.1
# For how many seconds a thread that is about to be lost may go on with a write.
LAST_WRITE = 1.0
state: Any = _thread._state  # type: ignore[attr-defined, unused-ignore]
forget_locals: Any = _thread._forget_locals  # type: ignore[attr-defined, unused-ignore]


class Thread:
    def __init__(self, ident: int, fiber: int) -> None:
        self.ident = ident
        self.fiber = fiber
        self.function: Callable[[], object] | None = None
        self.handle: Any = None
        self.is_daemon = True
        # The contexts that it has entered, innermost last.
        self.contexts: list[Context] = []
        # While it waits: what for, until when, and on which events of which descriptors.
        self.attempt: Callable[[], bool] | None = None
        self.deadline: float | None = None
        self.files: Iterable[tuple[int, int]] = ()
        self.has_succeeded = False

    def can_run(self, now: float) -> bool:
        if self.attempt is not None:
            self.has_succeeded = self.attempt()
            if self.has_succeeded or (self.deadline is not None and self.deadline <= now):
                self.attempt = None
        return self.attempt is None


class Scheduler:
    def __init__(self) -> None:
        self.main = self.current = Thread(state.ident, 0)
        self.last_ident = state.ident
        self.free_fibers: list[int] = []
        self.signals: list[int] = []
        self.handled_signals = 0
        # While it is set, the running thread's turn does not end.
        self.is_deciding = False
        self.has_started = False


scheduler = Scheduler()
threads = [scheduler.main]
"""The threads that have not ended, in the order in which they are next tried."""
native_sleep = _retic.native_copy(time.sleep)
native_poll = _retic.native_copy(type(select.poll()).poll)


def poll(files: Iterable[tuple[int, int]], seconds: float) -> bool:
    """Whether any of these events happens in time. No other thread runs meanwhile."""
    wanted: dict[int, int] = {}
    for descriptor, events in files:
        wanted[descriptor] = wanted.get(descriptor, 0) | events
    poller = select.poll()
    for descriptor, events in wanted.items():
        poller.register(descriptor, events)
    # The host misreads a timeout that is a float.
    return bool(native_poll(poller, int(seconds * 1000 + 0.999)))


def choose() -> Thread | None:
    if scheduler.signals:
        return scheduler.main
    now = time.monotonic()
    for index, thread in enumerate(threads):
        if thread.can_run(now):
            threads[:] = threads[index + 1 :] + threads[: index + 1]
            return thread
    return None


def switch(thread: Thread) -> bool:
    """Runs another thread until this one's next turn, if that is possible."""
    current = scheduler.current
    if thread is current:
        return True
    scheduler.current, state.ident = thread, thread.ident
    try:
        return bool(_retic.switch_fiber(thread.fiber))
    finally:
        if current in threads:
            scheduler.current, state.ident = current, current.ident


def awaits_signal() -> bool:
    """Whether the program has a signal handler of its own, which may end a wait."""
    handlers = (_signal.getsignal(number) for number in _signal.valid_signals() if number < 64)
    return any(
        callable(handler) and handler is not _signal.default_int_handler for handler in handlers
    )


def idle() -> None:
    """Sleeps until some thread may be able to go on."""
    deadlines = [thread.deadline for thread in threads if thread.deadline is not None]
    files = [file for thread in threads for file in thread.files]
    if not deadlines and not files and not awaits_signal():
        # Whoever is stuck is not waited for again at exit.
        for thread in threads:
            thread.is_daemon = True
        raise RuntimeError(
            "deadlock: every thread is waiting for another, so this wait would never end"
        )
    seconds = min(max(min(deadlines, default=float("inf")) - time.monotonic(), 0), LONGEST_SLEEP)
    if files:
        poll(files, seconds)
    else:
        native_sleep(seconds)


def deliver_signals() -> None:
    while scheduler.signals and scheduler.current is scheduler.main:
        scheduler.handled_signals += 1
        _retic.run_signal_handler(scheduler.signals.pop(0))


def wait(
    attempt: Callable[[], bool], limit: float | None, files: Iterable[tuple[int, int]] = ()
) -> bool:
    """Runs other threads until `attempt` succeeds, or for `limit` seconds. Says which it was."""
    thread = scheduler.current
    was_deciding, scheduler.is_deciding = scheduler.is_deciding, True
    # A signal handler may wait in the middle of a wait.
    outer = thread.attempt, thread.deadline, thread.files, thread.has_succeeded
    thread.attempt, thread.files = attempt, files
    thread.deadline = None if limit is None else time.monotonic() + limit
    try:
        while thread.attempt is not None:
            deliver_signals()
            following = choose()
            if following is None and thread is scheduler.main:
                idle()
            elif not switch(following or scheduler.main):
                raise RuntimeError(
                    "only one thread at a time can wait in code that the engine does not run"
                )
        return thread.has_succeeded
    finally:
        thread.attempt, thread.deadline, thread.files, thread.has_succeeded = outer
        scheduler.is_deciding = was_deciding
        deliver_signals()


def wait_for_file(descriptor: int, events: int, limit: float | None = None) -> bool:
    return wait(lambda: _retic.is_ready(descriptor, events), limit, [(descriptor, events)])


def give_way() -> None:
    """Ends the turn of a thread that could go on."""
    if scheduler.is_deciding or len(threads) == 1:
        return
    scheduler.is_deciding = True
    try:
        switch(choose() or scheduler.current)
    finally:
        scheduler.is_deciding = False
    deliver_signals()


def run(thread: Thread) -> None:
    function, thread.function = thread.function, None
    try:
        if function is not None:
            function()
    except SystemExit:
        pass
    except BaseException as error:  # noqa: BLE001
        _retic.print_error(f"Exception ignored in thread started by {function!r}:")
        sys.__excepthook__(type(error), error, error.__traceback__)
    del function
    forget_locals(thread.ident)
    thread.contexts.clear()


def run_threads() -> None:
    """The body of a fiber: it runs a thread, and waits to be given another."""
    while True:
        thread = scheduler.current
        scheduler.is_deciding = False
        run(thread)
        scheduler.is_deciding = True
        if sys.gettrace() or sys.getprofile():
            sys.settrace(None)
            sys.setprofile(None)
        thread.handle._set_done()
        threads.remove(thread)
        if thread is scheduler.main:
            # It has forked. The child process lasts as long as it has any thread.
            if not threads:
                posix._exit(0)
            scheduler.main = threads[0]
        scheduler.free_fibers.append(thread.fiber)
        switch(choose() or scheduler.main)


def prepare() -> None:
    if not scheduler.has_started:
        scheduler.has_started = True
        __import__("_retic_blocking")
        __import__("_retic_sockets")
        _retic.set_scheduler(globals(), threads)
        posix.register_at_fork(before=finish_writes, after_in_child=forget_others)


def start(function: Callable[[], object], handle: Any, is_daemon: bool) -> None:
    prepare()
    was_deciding, scheduler.is_deciding = scheduler.is_deciding, True
    try:
        fiber = scheduler.free_fibers.pop() if scheduler.free_fibers else _retic.new_fiber()
        scheduler.last_ident += 1
        thread = Thread(scheduler.last_ident, fiber)
        thread.function, thread.handle, thread.is_daemon = function, handle, is_daemon
        thread.contexts.append(sys.modules["_contextvars"].Context())
        handle.ident = thread.ident
        threads.insert(0, thread)
    finally:
        scheduler.is_deciding = was_deciding


def finish_writes() -> None:
    """A thread that is lost in the middle of a write would take the file's buffer with it."""
    fiber = scheduler.current.fiber
    if _retic.is_another_writing(fiber):
        wait(lambda: not _retic.is_another_writing(fiber), LAST_WRITE)


def stop_others() -> None:
    """No thread but this one runs again."""
    for thread in threads:
        if thread.handle is not None and thread is not scheduler.current:
            thread.handle._set_done()
    threads[:] = [scheduler.current]
    _retic.forget_other_locks()


def forget_others() -> None:
    """After a fork, the child has only the thread that forked."""
    stop_others()
    scheduler.main = scheduler.current
    state.main_ident = state.ident
    for ident in state.locals.keys() - {state.ident}:
        forget_locals(ident)


def interrupt_main(number: int) -> None:
    """Has the main thread run a signal's handler, as soon as it can."""
    prepare()
    scheduler.signals.append(number)
    if not scheduler.is_deciding:
        deliver_signals()


def join_all() -> None:
    wait(lambda: all(thread.is_daemon for thread in threads), None)
