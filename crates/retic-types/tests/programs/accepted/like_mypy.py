"""What mypy accepts by narrowing further than the checker, or by knowing less."""

import ast
import sys
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypedDict, TypeGuard, cast, overload

import library

if TYPE_CHECKING:
    from typing import NotRequired
else:

    class NotRequired:
        def __class_getitem__(cls, item):
            return item


def want_bool(flag: bool) -> None: ...
def want_ints(numbers: Sequence[int]) -> None: ...
def want_paths(paths: list[Path]) -> None: ...


def chains(items: list[int], text: str, other: bool) -> str:
    want_bool((items and items[0] > 0) or other)
    want_bool((other or items) and other or other)
    want_bool(items and other)  # error: must be 'bool'
    return " " * ((text and int(text)) or 4)


def arguments_narrow(mixed: Sequence[int | str], folders: list[str] | list[Path]) -> None:
    want_ints(mixed)  # error: must be 'Sequence[int]'
    mixed = cast(Sequence[int], mixed)
    want_ints(mixed)
    folders = [Path(folder) for folder in folders]
    want_paths(folders)


def after_a_mismatch(value: str | None) -> None:
    if value is None:
        return
    value = value.split()  # type: ignore
    for _ in value:
        pass


Stats = TypedDict("Stats", {"a-b": NotRequired[int], "c": library.Missing[int]})
stats: Stats = {}


class Jar(Mapping[str, str]):
    def __iter__(self) -> Iterator[int]:  # type: ignore[override]
        return iter([1])

    def total(self) -> int:
        return sum(number.real for number in iter(self)) + count(self)


def count(numbers: Iterable[int]) -> int:
    return len(list(numbers))


class Base:
    def adopt(self, leaves: list["Leaf"]) -> None:
        if leaves[0] is self:
            prune(self)

    def run(self, *arguments: Any) -> None: ...


class Leaf(Base):
    def run(self, first: int, second: str) -> None: ...


def prune(leaf: Leaf) -> None: ...


class Document:
    def __init__(self) -> None:
        self.title: str | None = None
        self.plugin = None

    def heading(self) -> str:
        if not self.title:
            self.title: str = "untitled"
        return self.title

    @property
    def size(self) -> int | None: ...
    @size.setter
    def size(self, value: int | str | None) -> None: ...

    def grow(self) -> int:
        self.size = 1
        return self.size + 1

    def load(self, value: object) -> int:
        assert self.plugin is not None
        return value


@overload
def visit(node: ast.Name) -> int: ...
@overload
def visit(node: ast.Call) -> str: ...
def visit(node): ...


def visit_call(node: ast.Call) -> str:
    return visit(node)


@overload
def missing(raises: Literal[True] = ...) -> NoReturn: ...
@overload
def missing(raises: Literal[False] = ...) -> None: ...
def missing(raises=True): ...


def lookup(table: dict[str, int]) -> int:
    try:
        return table["key"]
    except KeyError:
        missing()


def annotated_late(forms: dict[str, str | int]) -> str:
    form = forms["a"]
    if isinstance(form, str):
        return form
    form: str = str(form)  # type: ignore[no-redef]
    return form


def leaves_by_with() -> int:
    with library.lock:
        return 1
    print("never")


def first_type_holds(leaf: Leaf) -> Leaf:
    current = leaf
    if library.flag:
        current = None  # type: ignore
    if current is None:
        print("gone")
        return None
    return current


def unannotated(forms):
    form = either()

    def inner() -> int:
        return form

    return inner


def either() -> int | str:
    return 1


class Cached(Base):
    @library.cache
    def __new__(cls): ...


def opaque_class(value: Base) -> None:
    want_bool(Cached)
    if isinstance(value, Cached):
        prune(value)


class Strict:
    def fail(self) -> NoReturn:
        raise KeyError


class Lenient(Strict):
    if not TYPE_CHECKING:

        def fail(self) -> None: ...

    def get(self) -> int:
        self.fail()


class Cookies(library.Jar, Mapping[str, str]):
    def __iter__(self) -> Iterator[library.Cookie]:  # type: ignore[override]
        return super().__iter__()

    def names(self) -> list[str]:
        return [cookie.name for cookie in iter(self)]


def any_inside(changes: list[tuple[Mapping[Any, Any], str]]) -> None:
    for table, key in reversed(changes):
        del table[key]


def known_elsewhere() -> None:
    node = library.make_leaf()
    assert isinstance(node, Base)
    prune(node)


def other_platform() -> None:
    assert sys.platform == "win32"
    prune(None)


class Executor:
    is_awaitable: Callable[[Any], TypeGuard[Awaitable]] = staticmethod(library.test)

    async def run(self, result: Awaitable[int] | int) -> int:
        return await result if self.is_awaitable(result) else 0


@overload
def listed(value: None) -> list[str]: ...
@overload
def listed[T](value: T) -> list[T]: ...
def listed(value): ...


def by_member(name: str | None) -> list[str]:
    return listed(name)


class Wrapper[T: Base]:
    def __init__(self, inner: T) -> None: ...


def bound_from_context(inner: Leaf | int) -> Wrapper:
    Wrapper(1)  # error: must be 'Base'
    return Wrapper(inner)
