"""Samples of the payloads in `mirrors.rs`. Each holds `Marker`, in as many fields as it can."""

import _collections  # type: ignore[import-not-found, unused-ignore]
import _contextvars
import _functools  # type: ignore[import-not-found]
import _io
import _operator
import _typing  # type: ignore[import-not-found]
import _weakref

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


GenericAlias: Any = type(list[int])


class Marker:
    __slots__ = ("member",)

    def __await__(self) -> Any:
        yield


def marked(base: Any) -> Any:
    """An instance of a subclass of `base`, with the marker as an attribute."""
    instance = type("Marked", (base,), {})()
    instance.marker = Marker
    return instance


def stream() -> Any:
    raw: Any = _io.BytesIO()
    raw.marker = Marker
    return raw


def function(marker: Any) -> Any:
    def sample(first: object = marker, *, second: object = marker) -> object:
        return marker

    sample.__doc__ = sample.__module__ = sample.__annotate__ = marker
    sample.__type_params__ = (marker,)
    return sample


def generator(marker: object) -> Any:
    try:
        raise ValueError(marker)
    except ValueError as error:
        error.__traceback__ = None
        yield


async def coroutine() -> None:
    await Marker()


async def async_generator(marker: object) -> Any:
    yield


def started(sample: Any) -> Any:
    sample.send(None)
    return sample


def chained(error: BaseException) -> BaseException:
    error.__cause__, error.__context__ = KeyError(Marker), KeyError(Marker)
    return error


def context_samples(marker: Any) -> dict[str, list[object]]:
    def variable() -> Any:
        return _contextvars.ContextVar("sample", default=marker)

    context, other, used = _contextvars.Context(), _contextvars.Context(), variable()
    context.run(variable().set, marker)
    other.run(used.set, marker)
    alone = variable()
    _contextvars.Context().run(alone.set, marker)
    return {"context": [context], "context variable": [alone], "token": [other.run(used.set, 0)]}


def build(marker: Any) -> dict[str, list[object]]:
    def table() -> dict[object, object]:
        return {marker: marker}

    def source() -> Any:
        return iter([marker])

    def parameters() -> Any:
        return _typing.ParamSpec("P", default=marker)

    member = marker.__dict__["member"]
    del marker.member
    views: list[Any] = [dict.keys, dict.values, dict.items]
    files: list[Any] = [_io.BufferedReader, _io.BufferedWriter, _io.BufferedRandom]
    items = _collections.deque
    return context_samples(marker) | {
        "deque": [items([marker, marker], 5)],
        "deque iterator": [iter(items([marker])), reversed(items([marker]))],
        "set": [{marker}],
        "frozenset": [frozenset([marker])],
        "set iterator": [iter({marker})],
        "dict iterator": [step(view(table())) for view in views for step in (iter, reversed)],
        "buffer iterator": [
            iter(marked(bytes)),
            iter(marked(bytearray)),
            iter(stream().getbuffer()),
        ],
        "one reference": [
            *[view(table()) for view in views],
            parameters().args,
            parameters().kwargs,
            _typing.TypeVar("T", default=marker).evaluate_default,
        ],
        "two references": [filter(marker, source()), [marker].__len__, t"{marker}"],
        "cell": [function(marker).__closure__[0], iter(GenericAlias(list, marker))],
        "map": [map(marker, source(), source())],
        "zip": [zip(source(), source())],
        "enumerate": [enumerate(source())],
        "memoryview": [stream().getbuffer()],
        "function": [function(marker)],
        "native": [[marker].append],
        "classmethod": [classmethod(marker)],
        "partial": [_functools.partial(marker, marker, key=marker)],
        "getter": [_operator.itemgetter(marker, marker), _operator.attrgetter(marked(str))],
        "methodcaller": [_operator.methodcaller("name", marker, key=marker)],
        "member": [member],
        "weak reference": [_weakref.ref(marker, marker)],
        "generator": [started(generator(marker)), started(coroutine())],
        "async generator": [async_generator(marker)],
        "OSError": [chained(OSError(marker, marker, marker, None, marker))],
        "exception": [chained(BaseException(marker))],
        "buffered file": [kind(stream()) for kind in files],
        "pair of files": [_io.BufferedRWPair(stream(), stream())],
        "text file": [_io.TextIOWrapper(stream(), "utf-8")],
        "newlines": [_io.IncrementalNewlineDecoder(marker, True)],
        "generic alias": [GenericAlias(list, marker)],
        "type alias": [_typing.TypeAliasType("Alias", marker)],
        "TypeVar": [_typing.TypeVar("T", default=marker)],
        "ParamSpec": [parameters()],
        "TypeVarTuple": [_typing.TypeVarTuple("Ts", default=marker)],
        "interpolation": [t"{marker}".interpolations[0]],
        "template iterator": [iter(t"{marker}")],
    }


samples = build(Marker)
