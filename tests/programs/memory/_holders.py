"""Every kind of native object that holds others, as functions that make one hold a node."""

import _asyncio
import array
import collections
import contextvars
import csv
import datetime
import functools
import io
import itertools
import json
import operator
import os
import pickle
import pyexpat
import queue
import re
import struct
import sys
import threading
import time
import types
import typing
import weakref


class Node:
    """Serves as an item, a function, a key, a file and an event loop."""

    def __init__(self):
        self.contents = ["intact"]

    def __call__(self, *arguments):
        return True

    def write(self, text):
        pass

    def get_debug(self):
        return False

    def call_soon(self, callback, *arguments, context=None):
        pass

    def call_exception_handler(self, context):
        pass

    def read(self, *size):
        return b""

    readline = read


class Resumable:
    """Passes for a coroutine."""

    __await__ = send = throw = close = Node.write


def given(holder, **attributes):
    for name, value in attributes.items():
        setattr(holder, name, value)
    return holder


def after(holder, action):
    action(holder)
    return holder


def started(iterator):
    return after(iterator, next)


def carrying(base, node, *arguments):
    return given(type("Carrier", (base,), {})(*arguments), node=node)


def in_slot(base, node, *arguments):
    return given(
        type("Carrier", (base,), {"__slots__": ("node",)})(*arguments), node=node
    )


def stream(node):
    return given(io.BytesIO(b"text"), node=node)


def generator(node):
    yield
    yield node


def handling(node):
    try:
        raise ValueError(node)
    except ValueError:
        del node
        yield


async def coroutine(node):
    await types.coroutine(generator)(node)


async def asynchronous(node):
    yield node


def caught(node):
    try:
        raise ValueError
    except ValueError as error:
        return error


def own_frame(node):
    frame = sys._getframe()
    frame.f_locals  # noqa: B018
    return frame


VARIABLE = contextvars.ContextVar("variable")
Point = collections.namedtuple("Point", "x")


def context(node):
    return after(contextvars.Context(), lambda it: it.run(VARIABLE.set, node))


def token(node):
    return context(node).run(VARIABLE.set, None)


def made_by_host(node):
    return set().union([node])


CONTAINERS = {
    "list": lambda node: [node],
    "host list": lambda node: [].__add__([node]),
    "tuple": lambda node: (node,),
    "long tuple": lambda node: (node,) * 40,
    "named tuple": Point,
    "dict": lambda node: {node: node},
    "host dict": lambda node: dict.fromkeys([node], node),
    "set": lambda node: {node},
    "host set": made_by_host,
    "frozenset": lambda node: frozenset([node]),
    "host frozenset": lambda node: frozenset().union([node]),
    "difference of frozensets": lambda node: frozenset([node]) - {1},
    "set subclass": lambda node: type("Members", (set,), {})([node]),
    "frozenset subclass": lambda node: type("Members", (frozenset,), {})([node]),
    "deque": lambda node: collections.deque([node]),
    "deque subclass": lambda node: type("Items", (collections.deque,), {})([node]),
    "defaultdict": lambda node: collections.defaultdict(node, {node: node}),
    "OrderedDict": lambda node: collections.OrderedDict({node: node}),
    "mappingproxy": lambda node: types.MappingProxyType({node: node}),
    "keys": lambda node: {node: 1}.keys(),
    "values": lambda node: {1: node}.values(),
    "items": lambda node: {1: node}.items(),
    "struct_time": lambda node: time.struct_time([node] * 9),
    "terminal_size": lambda node: os.terminal_size([node, node]),
}

ADAPTERS = {
    "iter": iter,
    "map": lambda items: map(lambda item: item, items),
    "zip": lambda items: zip(items),
    "filter": lambda items: filter(None, items),
    "enumerate": enumerate,
    "generator expression": lambda items: (item for item in items),
    "callable iterator": lambda items: iter(iter(items).__next__, None),
    "accumulate": lambda items: itertools.accumulate(items, lambda _, item: item),
    "batched": lambda items: itertools.batched(items, 1),
    "chain": itertools.chain,
    "combinations": lambda items: itertools.combinations(items, 1),
    "with replacement": lambda items: itertools.combinations_with_replacement(items, 1),
    "compress": lambda items: itertools.compress(items, itertools.repeat(1)),
    "cycle": itertools.cycle,
    "dropwhile": lambda items: itertools.dropwhile(operator.not_, items),
    "filterfalse": lambda items: itertools.filterfalse(operator.not_, items),
    "groupby": lambda items: map(operator.itemgetter(0), itertools.groupby(items)),
    "islice": lambda items: itertools.islice(items, 9),
    "pairwise": lambda items: itertools.pairwise(itertools.chain([0], items)),
    "permutations": lambda items: itertools.permutations(items, 1),
    "product": itertools.product,
    "starmap": lambda items: itertools.starmap(lambda item: item, zip(items)),
    "takewhile": lambda items: itertools.takewhile(bool, items),
    "tee": lambda items: itertools.tee(items)[1],
    "zip_longest": itertools.zip_longest,
}

OTHERS = {
    "set and its iterator": lambda node: [members := {node}, iter(members)],
    "host set and iterators": lambda node: [
        it := made_by_host(node),
        iter(it),
        iter(it),
    ],
    "reversed list": lambda node: reversed([node]),
    "reversed tuple": lambda node: reversed((node,)),
    "reversed deque": lambda node: reversed(collections.deque([node])),
    "reversed dict": lambda node: reversed({node: 1}),
    "reversed values": lambda node: reversed({1: node}.values()),
    "reversed items": lambda node: reversed({1: node}.items()),
    "sequence iterator": lambda node: iter(type("Items", (), {"__getitem__": node})()),
    "str iterator": lambda node: iter(carrying(str, node, "text")),
    "bytes iterator": lambda node: iter(carrying(bytes, node, 3)),
    "bytearray iterator": lambda node: iter(carrying(bytearray, node, 3)),
    "array iterator": lambda node: iter(carrying(array.array, node, "b", [1])),
    "memoryview": lambda node: memoryview(carrying(bytearray, node, 3))[1:],
    "memoryview iterator": lambda node: iter(memoryview(carrying(bytes, node, 3))),
    "unpack iterator": lambda node: struct.iter_unpack("b", carrying(bytes, node, 3)),
    "count": lambda node: itertools.count(carrying(float, node)),
    "repeat": itertools.repeat,
    "started cycle": lambda node: started(itertools.cycle([node])),
    "group": lambda node: next(itertools.groupby([node]))[1],
    "map of a function": lambda node: map(node, [1]),
    "slice": slice,
    "cell": types.CellType,
    "closure": lambda node: lambda: node,
    "default": lambda node: lambda argument=node: None,
    "copied function": lambda node: types.FunctionType(
        generator.__code__, {"node": node}
    ),
    "method": lambda node: node.write,
    "bound native": lambda node: [node].append,
    "native of the node": lambda node: node.__sizeof__,
    "method-wrapper": lambda node: node.__eq__,
    "super": lambda node: super(Node, node),
    "property": property,
    "classmethod": classmethod,
    "staticmethod": staticmethod,
    "class": lambda node: type("Class", (), {"node": node}),
    "class with slots": lambda node: type(
        "Class", (), {"__slots__": ("a",), "node": node}
    )(),
    "module": lambda node: given(types.ModuleType("module"), node=node),
    "namespace": lambda node: types.SimpleNamespace(node=node),
    "partial": functools.partial,
    "partial's arguments": lambda node: functools.partial(print, node, key=node),
    "lru_cache": lambda node: after(
        functools.lru_cache(bool), lambda cache: cache(node)
    ),
    "cmp_to_key": lambda node: functools.cmp_to_key(node)(node),
    "itemgetter": operator.itemgetter,
    "attrgetter": lambda node: operator.attrgetter(carrying(str, node, "name")),
    "methodcaller": lambda node: operator.methodcaller("name", node, key=node),
    "weak reference": lambda node: weakref.ref(Node, node),
    "weak proxy": lambda node: weakref.proxy(Node, node),
    "WeakKeyDictionary": lambda node: weakref.WeakKeyDictionary({Node: node}),
    "context": context,
    "copied context": lambda node: context(node).copy(),
    "context variable": lambda node: contextvars.ContextVar("name", default=node),
    "token": token,
    "Queue": lambda node: after(queue.Queue(), lambda it: it.put(node)),
    "SimpleQueue": lambda node: after(queue.SimpleQueue(), lambda it: it.put(node)),
    "local": lambda node: given(threading.local(), node=node),
    "Future": lambda node: _asyncio.Future(loop=node),
    "callback": lambda node: after(
        _asyncio.Future(loop=Node()), lambda it: it.add_done_callback(node)
    ),
    "awaited future": lambda node: _asyncio.Future(loop=node).__await__(),
    "Task": lambda node: _asyncio.Task(Resumable(), loop=Node(), context=node),
    "datetime": lambda node: datetime.datetime(
        1, 1, 1, tzinfo=carrying(datetime.tzinfo, node)
    ),
    "time of day": lambda node: datetime.time(tzinfo=carrying(datetime.tzinfo, node)),
    "timezone": lambda node: datetime.timezone(
        carrying(datetime.timedelta, node, 0, 1)
    ),
    "Pickler": lambda node: pickle.Pickler(node, buffer_callback=node),
    "memo": lambda node: given(pickle.Unpickler(node), memo={0: node}),
    "PickleBuffer": lambda node: pickle.PickleBuffer(carrying(bytearray, node)),
    "reader": lambda node: io.BufferedReader(stream(node)),
    "writer": lambda node: io.BufferedWriter(stream(node)),
    "random access": lambda node: io.BufferedRandom(stream(node)),
    "pair of files": lambda node: io.BufferedRWPair(stream(node), stream(node)),
    "text file": lambda node: io.TextIOWrapper(io.BufferedReader(stream(node))),
    "newline decoder": lambda node: io.IncrementalNewlineDecoder(node, True),
    "csv reader": lambda node: csv.reader([node]),
    "csv writer": csv.writer,
    "JSON decoder": lambda node: json.JSONDecoder(object_hook=node),
    "JSON encoder": lambda node: after(
        json.JSONEncoder(default=node), lambda it: it.encode([])
    ),
    "XML parser": lambda node: given(pyexpat.ParserCreate(), StartElementHandler=node),
    "match": lambda node: re.match("t", carrying(str, node, "text")),
    "finditer": lambda node: re.finditer("t", carrying(str, node, "text")),
    "scanner": lambda node: re.compile("t").scanner(carrying(str, node, "text")),
    "generator": lambda node: started(generator(node)),
    "generator in a handler": lambda node: started(handling(node)),
    "coroutine": lambda node: after(coroutine(node), lambda it: it.send(None)),
    "coroutine wrapper": lambda node: started(coroutine(node).__await__()),
    "async generator": asynchronous,
    "asend": lambda node: after(
        asynchronous(node), lambda it: next(it.asend(None), None)
    ),
    "traceback": lambda node: caught(node).__traceback__,
    "frame": own_frame,
    "exception": ValueError,
    "cause": lambda node: given(KeyError(), __cause__=KeyError(node)),
    "OSError": lambda node: OSError(node, node, node, None, node),
    "FileNotFoundError": lambda node: given(
        FileNotFoundError(2, "missing"), filename=node
    ),
    "StopIteration": StopIteration,
    "SystemExit": SystemExit,
    "AttributeError": lambda node: AttributeError(obj=node),
    "ImportError": lambda node: ImportError(name=node),
    "SyntaxError": lambda node: SyntaxError(node, (node, 1, 1, node)),
    "exception group": lambda node: ExceptionGroup("group", [KeyError(node)]),
    "generic alias": lambda node: list[node],
    "alias iterator": lambda node: iter(list[node]),
    "union": lambda node: int | type("Class", (), {"node": node}),
    "type alias": lambda node: typing.TypeAliasType("Alias", node),
    "TypeVar": lambda node: typing.TypeVar("T", default=node),
    "ParamSpec": lambda node: typing.ParamSpec("P", default=node).args,
    "TypeVarTuple": lambda node: typing.TypeVarTuple("Ts", default=node),
}

BASES = {
    list: (),
    dict: (),
    set: (),
    frozenset: (),
    collections.deque: (),
    functools.partial: (print,),
    map: (str, ""),
    zip: (),
    filter: (None, ""),
    enumerate: ("",),
    classmethod: (print,),
    weakref.ref: (Node,),
    OSError: (),
    KeyError: (),
    io.BytesIO: (),
    itertools.chain: (),
}

HOLDERS = CONTAINERS | OTHERS
for name, make in CONTAINERS.items():
    HOLDERS[f"iterator of {name}"] = lambda node, make=make: iter(make(node))
for name, adapt in ADAPTERS.items():
    HOLDERS[name] = lambda node, adapt=adapt: adapt([node])
for base, arguments in BASES.items():
    for way in (carrying, in_slot):
        HOLDERS[f"{base.__name__}, {way.__name__}"] = (
            lambda node, way=way, base=base, arguments=arguments: way(
                base, node, *arguments
            )
        )
