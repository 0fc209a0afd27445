"""Stand-ins for the built-ins that loop, so that a trace can inline the loop.

Each lets go of an item when the built-in would. `(item, item := None)[0]` hands one over and keeps no
reference, and a trace makes no tuple for it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    ABSENT = object()

    #: The greatest int of 64 bits.
    LIMIT = 2**63 - 1

    def start(iterable: Iterable[Any]) -> Iterator[Any]: ...

    def small_int(value: object) -> int | None: ...


def settled(total: float, error: float) -> float:
    return total + error if error != 0.0 and error - error == 0.0 else total


def summed(iterable: Iterable[Any], total: Any) -> Any:
    """Adds ints exactly, then a run of floats and ints with the rounding error beside it, then anything."""
    items = start(iterable)
    if type(total) is int:
        for item in items:
            total = total + item
            kind = type(item)
            if not (kind is bool or (kind is int and item <= LIMIT and item >= -LIMIT)):
                break
            if total > LIMIT or total < -LIMIT:
                break
        else:
            return total
        del item
    if type(total) is float:
        error = 0.0
        for item in items:
            kind = type(item)
            if not (kind is float or kind is bool or (kind is int and item <= LIMIT and item >= -LIMIT)):
                term = small_int(item)
                if term is None:
                    total = settled(total, error) + item
                    break
                item = term
            rounded = total + item
            taken = rounded - total
            error += (total - (rounded - taken)) + (item - taken)
            total = rounded
        else:
            return settled(total, error)
        del item
    for item in items:
        total = total + item
        del item
    return total


def extreme(iterable: Iterable[Any], key: Callable[[Any], Any] | None, default: object, is_min: bool) -> Any:
    rank: Any = None
    best: Any = default
    is_empty = True
    for item in start(iterable):
        own = item if key is None else key(item)
        if is_empty or (own < rank if is_min else own > rank):
            rank = own
            best = item
            is_empty = False
        del item, own
    if is_empty and default is ABSENT:
        raise ValueError("min() iterable argument is empty" if is_min else "max() iterable argument is empty")
    return best


def has_true(iterable: Iterable[Any]) -> bool:
    for item in start(iterable):
        if item:
            return True
        del item
    return False


def has_no_false(iterable: Iterable[Any]) -> bool:
    for item in start(iterable):
        if not item:
            return False
        del item
    return True


def first(items: Iterator[Any], default: object) -> Any:
    for item in items:
        return item
    if default is ABSENT:
        raise StopIteration
    return default


def extended(target: list[Any], items: Iterator[Any]) -> None:
    for item in items:
        target.append(item)
        del item


def listed(items: Iterator[Any]) -> list[Any]:
    result = []
    for item in items:
        result.append(item)  # noqa: PERF402
    return result


def converted(convert: Callable[[Any], Any], items: Iterator[Any]) -> Any:
    return convert(listed(items))


def joined(separator: str, items: Iterator[Any]) -> str:
    return separator.join(listed(items))


def distinct(items: Iterator[Any], is_frozen: bool) -> set[Any] | frozenset[Any]:
    result = set()
    for item in items:
        result.add(item)
        del item
    return frozenset(result) if is_frozen else result


def mapped(function: Callable[[Any], Any], iterable: Iterable[Any]) -> Iterator[Any]:
    return mapping(function, start(iterable))


def mapping(function: Callable[[Any], Any], items: Iterator[Any]) -> Iterator[Any]:
    for item in items:
        yield (function(item), item := None)[0]


def pair_mapped(function: Callable[[Any, Any], Any], left: Iterable[Any], right: Iterable[Any]) -> Iterator[Any]:
    return pair_mapping(function, start(left), start(right))


def pair_mapping(function: Callable[[Any, Any], Any], left: Iterator[Any], right: Iterator[Any]) -> Iterator[Any]:
    for own in left:
        for other in right:
            break
        else:
            return
        yield (function(own, other), own := None, other := None)[0]


def filtered(test: Callable[[Any], Any] | None, iterable: Iterable[Any]) -> Iterator[Any]:
    return filtering(test, start(iterable))


def filtering(test: Callable[[Any], Any] | None, items: Iterator[Any]) -> Iterator[Any]:
    for item in items:
        if item if test is None else test(item):
            yield (item, item := None)[0]
        item = None


def numbered(iterable: Iterable[Any], index: int) -> Iterator[tuple[int, Any]]:
    return numbering(start(iterable), index)


def numbering(items: Iterator[Any], index: int) -> Iterator[tuple[int, Any]]:
    for item in items:
        yield index, (item, item := None)[0]
        index += 1


def zipped(left: Iterable[Any], right: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    return zipping(start(left), start(right))


def zipping(left: Iterator[Any], right: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
    for own in left:
        for other in right:
            break
        else:
            return
        yield ((own, other), own := None, other := None)[0]


def three_zipped(left: Iterable[Any], middle: Iterable[Any], right: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    return three_zipping(start(left), start(middle), start(right))


def three_zipping(left: Iterator[Any], middle: Iterator[Any], right: Iterator[Any]) -> Iterator[tuple[Any, ...]]:
    for own in left:
        for second in middle:
            break
        else:
            return
        for third in right:
            break
        else:
            return
        yield ((own, second, third), own := None, second := None, third := None)[0]


def backwards(items: Any) -> Iterator[Any]:
    index = len(items)
    while index:
        index -= 1
        yield items[index]
