"""Stand-ins for the classes of `itertools`, so that a trace can inline their loops.

Each lets go of an item when the built-in would. `(item, item := None)[0]` hands one over and keeps no
reference, and a trace makes no tuple for it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    def start(iterable: Iterable[Any]) -> Iterator[Any]: ...


def listed(items: Iterator[Any]) -> list[Any]:
    result = []
    for item in items:
        result.append(item)  # noqa: PERF402
    return result


def chained(left: Iterable[Any], right: Iterable[Any]) -> Iterator[Any]:
    for item in start(left):
        yield (item, item := None)[0]
    for item in start(right):
        yield (item, item := None)[0]


def multiplied(left: Iterable[Any], right: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    return multiplying(listed(start(left)), listed(start(right)))


def multiplying(left: list[Any], right: list[Any]) -> Iterator[tuple[Any, Any]]:
    for own in start(left):
        for other in start(right):
            yield own, other


def three_multiplied(left: Iterable[Any], middle: Iterable[Any], right: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    return three_multiplying(listed(start(left)), listed(start(middle)), listed(start(right)))


def three_multiplying(left: list[Any], middle: list[Any], right: list[Any]) -> Iterator[tuple[Any, ...]]:
    for own in start(left):
        for second in start(middle):
            for third in start(right):
                yield own, second, third


def raised(iterable: Iterable[Any], count: int) -> Iterator[tuple[Any, ...]]:
    items = listed(start(iterable))
    return multiplying(items, items) if count == 2 else raising(items, count)


def raising(items: list[Any], count: int) -> Iterator[tuple[Any, ...]]:
    """Counts as an odometer does, with the items for digits."""
    chosen, turns = items[:1] * count, [0] * count
    while len(chosen) == count:
        yield tuple(chosen)
        place = count - 1
        while place >= 0 and turns[place] == len(items) - 1:
            turns[place] = 0
            chosen[place] = items[0]
            place -= 1
        if place < 0:
            return
        turns[place] += 1
        chosen[place] = items[turns[place]]


def accumulated(iterable: Iterable[Any], function: Callable[[Any, Any], Any] | None) -> Iterator[Any]:
    return accumulating(start(iterable), function)


def accumulating(items: Iterator[Any], function: Callable[[Any, Any], Any] | None) -> Iterator[Any]:
    for total in items:
        yield total
        for item in items:
            total = (total + item if function is None else function(total, item), item := None)[0]
            yield total
        return


def paired(iterable: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    return neighbouring(start(iterable))


def neighbouring(items: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
    for last in items:
        for item in items:
            yield last, (last := item)
        return


def long_zipped(left: Iterable[Any], right: Iterable[Any], filler: object) -> Iterator[tuple[Any, Any]]:
    return long_zipping(start(left), start(right), filler)


def long_zipping(left: Iterator[Any], right: Iterator[Any], filler: object) -> Iterator[tuple[Any, Any]]:
    for own in left:
        for other in right:
            break
        else:
            yield (own, own := None)[0], filler
            for later in left:
                yield (later, later := None)[0], filler
            return
        yield ((own, other), own := None, other := None)[0]
    for other in right:
        yield filler, (other, other := None)[0]


def counted(index: int) -> Iterator[int]:
    while True:
        yield index
        index += 1


def sliced(iterable: Iterable[Any], count: int) -> Iterator[Any]:
    return slicing(start(iterable), count)


def slicing(items: Iterator[Any], count: int) -> Iterator[Any]:
    if count:
        for item in items:
            yield (item, item := None)[0]
            count -= 1
            if not count:
                return


def combined(iterable: Iterable[Any], count: int) -> Iterator[tuple[Any, ...]]:
    items = listed(start(iterable))
    return pairing(items) if count == 2 else combining(items, count)


def pairing(items: list[Any]) -> Iterator[tuple[Any, ...]]:
    for left in start(range(len(items))):
        for right in start(range(left + 1, len(items))):
            yield items[left], items[right]


def combining(items: list[Any], count: int) -> Iterator[tuple[Any, ...]]:
    """Fills the places from the left, each with an item that comes later and leaves enough others."""
    spare = len(items) - count
    if spare < 0:
        return
    chosen, skips, place, skip = items[:count], [0] * count, count, 0
    while True:
        if place == count:
            yield tuple(chosen)
        elif skip <= spare:
            chosen[place] = items[place + skip]
            skips[place] = skip
            place += 1
            continue
        if place == 0:
            return
        place -= 1
        skip = skips[place] + 1


def permuted(iterable: Iterable[Any], count: int | None) -> Iterator[tuple[Any, ...]]:
    items = listed(start(iterable))
    return permuting(items, len(items) if count is None else count)


def permuting(items: list[Any], count: int) -> Iterator[tuple[Any, ...]]:
    """Each place takes the items to its right in turn, which stay in their first order."""
    size = len(items)
    if count > size:
        return
    turns, place = [0] * count, count - 1
    yield tuple(items[:count])
    while place >= 0:
        turn = turns[place] + 1
        if place + turn < size:
            turns[place] = turn
            items[place], items[place + turn] = items[place + turn], items[place]
            yield tuple(items if count == size else items[:count])
            place = count - 1
        else:
            turns[place] = 0
            items.append(items.pop(place))
            place -= 1
