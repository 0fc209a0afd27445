"""The stand-in for `dict` of an iterator, so that a trace can inline its loop."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Iterator

    def add_pair(target: dict[Any, Any], pair: object, index: int) -> None: ...


def tabulated(items: Iterator[Any]) -> dict[Any, Any]:
    result = {}
    index = 0
    for item in items:
        if (type(item) is tuple or type(item) is list) and len(item) == 2:
            result[item[0]] = item[1]
        else:
            add_pair(result, item, index)
        del item
        index += 1  # noqa: SIM113
    return result
