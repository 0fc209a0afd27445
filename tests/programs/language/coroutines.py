"""Coroutines and asynchronous generators, driven by hand."""
import inspect
import types
import warnings
from collections.abc import Iterable


@types.coroutine
def pause(value):
    return (yield value)


def drive(awaitable):
    seen, iterator = [], awaitable.__await__()
    try:
        while True:
            seen.append(iterator.send(len(seen) or None))
    except StopIteration as stop:
        return seen, stop.value
    except Exception as error:
        return seen, repr(error)


class Session:
    async def __aenter__(self):
        return await pause("enter")

    async def __aexit__(self, kind, error, traceback):
        await pause(kind and kind.__name__)
        return kind is KeyError


async def numbers(count: int):
    try:
        for number in range(count):
            await pause(number)
            yield number * number
    finally:
        await pause("closing")


async def add(left: int, right: int) -> int:
    return left + right


async def main():
    async with Session() as entered:
        raise KeyError(entered)
    total = 0
    for number in range(100):
        total = await add(total, number)
    squares = [square async for square in numbers(3)]
    async for square in (2 * square async for square in numbers(2)):
        squares.append(square)
    else:
        squares.append(-1)
    return [entered, total, squares, await anext(numbers(0), "default")]


print(drive(main()))

generator = numbers(5)
print(drive(generator.__anext__()), drive(generator.asend(None)), generator.ag_suspended)
print(drive(generator.aclose()), drive(generator.__anext__()), generator.ag_frame)
generator = numbers(5)
print(drive(anext(generator)), drive(generator.athrow(OSError("thrown"))))

coroutine = main()
print(inspect.getcoroutinestate(coroutine), isinstance(coroutine, Iterable))
print(coroutine.send(None), inspect.getcoroutinestate(coroutine), coroutine.cr_await.__qualname__)
coroutine.close()
print(inspect.getcoroutinestate(coroutine), drive(coroutine))


async def stops():
    raise StopIteration


async def stubborn():
    try:
        yield 1
    finally:
        yield 2


async def misuse(subject):
    async for _ in subject:
        pass


generator = stubborn()
print(drive(stops()), drive(misuse(1)), drive(anext(generator)), drive(generator.aclose()), sep="\n")

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    stops()
print([str(warning.message) for warning in caught])

#> (['enter', 'KeyError', 0, 1, 2, 'closing', 0, 1, 'closing', 'closing'], [1, 4950, [0, 1, 4, 0, 2, -1], 'default'])
#> ([0], 0) ([1], 1) True
#> (['closing'], None) ([], 'StopAsyncIteration()') None
#> ([0], 0) (['closing'], "OSError('thrown')")
#> CORO_CREATED False
#> enter CORO_SUSPENDED Session.__aenter__
#> CORO_CLOSED ([], "RuntimeError('cannot reuse already awaited coroutine')")
#> ([], "RuntimeError('coroutine raised StopIteration')")
#> ([], 'TypeError("\'async for\' requires an object with __aiter__ method, got int")')
#> ([], 1)
#> ([], "RuntimeError('async generator ignored GeneratorExit')")
#> ["coroutine 'stops' was never awaited"]
