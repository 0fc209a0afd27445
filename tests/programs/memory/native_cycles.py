"""Cycles with no list, dict or instance in them are found, and really come apart."""
import _asyncio
import contextvars
import copy
import functools
import gc
import sys
import types
from collections import deque

from _holders import VARIABLE, Node


def in_deque(make):
    def tie(load):
        items = make()
        items.extend([items, items.append, iter(items), load])

    return tie


def in_context(make):
    def tie(load):
        context = make()
        context.run(VARIABLE.set, context)
        context.run(contextvars.ContextVar("load").set, load)

    return tie


def set_iterator(load):
    for members in ({load}, set().union([load])):
        members.add(iter(members))


def cell(load):
    cell = types.CellType()
    cell.cell_contents = (cell, load)


def arguments(load):
    for error in (KeyError(), OSError(), AttributeError()):
        error.args = (error, load)


def causes(load):
    first, second = OSError(1, "first", load), UnicodeError(load)
    first.__cause__, second.__context__ = second, first


def partial(load):
    function = functools.partial(print)
    function.__setstate__((print, (function, load), None, None))


def descriptor(load):
    attribute = property()
    attribute.__init__(attribute, load)


def future(load):
    future = _asyncio.Future(loop=Node())
    future.set_result((future, load))


def frame(load):
    frame = sys._getframe()
    frame.f_locals  # noqa: B018


CYCLES = {
    "deque": in_deque(deque),
    "copy of a deque": in_deque(lambda: deque().copy()),
    "copy.copy of a deque": in_deque(lambda: copy.copy(deque())),
    "sum of deques": in_deque(lambda: deque() + deque()),
    "product of a deque": in_deque(lambda: 2 * deque()),
    "deque.__mul__": in_deque(lambda: deque().__mul__(2)),
    "context": in_context(contextvars.Context),
    "copy of a context": in_context(lambda: contextvars.Context().copy()),
    "copy_context": in_context(contextvars.copy_context),
} | {tie.__name__: tie for tie in (set_iterator, cell, arguments, causes, partial, descriptor, future, frame)}

# A weak reference would be cleared even if the cycle stayed whole.
loads = {name: Node() for name in CYCLES}
before = {name: sys.getrefcount(loads[name]) for name in CYCLES}
for name, tie in CYCLES.items():
    tie(loads[name])
gc.collect()
print([name for name in CYCLES if sys.getrefcount(loads[name]) != before[name]])
#> []
