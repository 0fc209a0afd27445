"""Python that runs in place of built-ins which loop, so that a trace can inline the loop.

This module is never run. The engine makes a function of each `def`, which may have no defaults and no
decorators, and supplies the other globals. A `for` here takes an iterator as it is, so each iterable
goes through `start` first. A `StopIteration` in one of these generators ends it.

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

    def add_pair(target: dict[Any, Any], pair: object, index: int) -> None: ...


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


def backwards(items: Any) -> Iterator[Any]:
    index = len(items)
    while index:
        index -= 1
        yield items[index]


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


def intercepted(method: Callable[[Any, str], Any], owner: Any, name: str) -> Any:
    """Calls `__getattr__`, and tells an error what was wanted."""
    try:
        return method(owner, name)
    except AttributeError as error:
        if error.name is None and error.obj is None:
            error.name, error.obj = name, owner
        raise


def reduced(function: Callable[[Any, Any], Any], iterable: Iterable[Any], initial: Any) -> Any:
    """The arguments of each call live until the next call."""
    result = initial
    is_empty = result is ABSENT
    try:
        items = start(iterable)
    except TypeError:
        is_empty = False
    else:
        for item in items:
            if is_empty:
                result = item
                is_empty = False
            else:
                left = result
                right = item
                result = function(left, right)
        if not is_empty:
            return result
    raise TypeError("reduce() of empty iterable with no initial value" if is_empty else "reduce() arg 2 must support iteration")


def add(left: Any, right: Any) -> Any:
    return left + right


def subtract(left: Any, right: Any) -> Any:
    return left - right


def multiply(left: Any, right: Any) -> Any:
    return left * right


def exclusive_or(left: Any, right: Any) -> Any:
    return left ^ right


def is_less(left: Any, right: Any) -> Any:
    return left < right


def is_at_most(left: Any, right: Any) -> Any:
    return left <= right


def is_greater(left: Any, right: Any) -> Any:
    return left > right


def is_at_least(left: Any, right: Any) -> Any:
    return left >= right


def is_equal(left: Any, right: Any) -> Any:
    return left == right


def iterator_of(method: Callable[[Any], Any], value: object) -> Any:
    result = method(value)
    if not hasattr(type(result), "__next__"):
        raise TypeError(f"iter() returned non-iterator of type '{type(result).__name__}'")
    return result


def is_true(method: Callable[[Any], Any], value: object) -> bool:
    result = method(value)
    if type(result) is not bool:
        raise TypeError(f"__bool__ should return bool, returned {type(result).__name__}")
    return result


def has_length(value: Any) -> bool:
    return len(value) != 0


def contains(method: Callable[[Any, Any], Any], container: object, item: object, sense: bool) -> bool:
    return sense if method(container, item) else not sense
