"""The mapping that `f_locals` gives for the frame of a function. The engine supplies the three functions."""

from __future__ import annotations

from _collections_abc import Iterator, Mapping, MutableMapping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType

    def snapshot(frame: FrameType) -> dict[object, object]: ...
    def assign(frame: FrameType, key: object, value: object) -> None: ...
    def remove(frame: FrameType, key: object) -> None: ...


class FrameLocalsProxy(MutableMapping[object, object]):
    __slots__ = ("_frame",)
    _being_shown: set[int] = set()  # noqa: RUF012

    def __init__(self, frame: FrameType, /) -> None:
        if type(frame).__name__ != "frame":
            raise TypeError(f"expect frame, not {type(frame).__name__}")
        self._frame = frame

    def copy(self) -> dict[object, object]:
        return snapshot(self._frame)

    def __getitem__(self, key: object) -> object:
        return self.copy()[key]

    def __setitem__(self, key: object, value: object) -> None:
        assign(self._frame, key, value)

    def __delitem__(self, key: object) -> None:
        remove(self._frame, key)

    def __iter__(self) -> Iterator[object]:
        return iter(self.copy())

    def __reversed__(self) -> list[object]:
        return self.keys()[::-1]

    def __reduce__(self) -> str:
        raise TypeError("cannot pickle 'FrameLocalsProxy' object")

    def __len__(self) -> int:
        return len(self.copy())

    def keys(self) -> list[object]:  # type: ignore[override]
        return list(self.copy())

    def values(self) -> list[object]:  # type: ignore[override]
        return list(self.copy().values())

    def items(self) -> list[tuple[object, object]]:  # type: ignore[override]
        return list(self.copy().items())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrameLocalsProxy):
            return self._frame is other._frame
        return self.copy().__eq__(other)

    def __or__(self, other: Mapping[object, object]) -> dict[object, object]:
        return {**self, **other} if isinstance(other, dict | FrameLocalsProxy) else NotImplemented

    def __ror__(self, other: Mapping[object, object]) -> dict[object, object]:
        return {**other, **self} if isinstance(other, dict) else NotImplemented

    def __ior__(self, other: Mapping[object, object]) -> FrameLocalsProxy:  # noqa: PYI034
        self.update(other)
        return self

    def __repr__(self) -> str:
        frame = id(self._frame)
        if frame in self._being_shown:
            return "{...}"
        self._being_shown.add(frame)
        try:
            return repr(self.copy())
        finally:
            self._being_shown.remove(frame)
