"""Checks run in coroutines and asynchronous generators, also after they have been suspended."""
# needs: checks

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable

from retic import CheckError


async def untyped(value):
    await asyncio.sleep(0)
    return value


async def double(n: int) -> int:
    await asyncio.sleep(0)
    return 2 * n


async def awaited(make: Callable[[], Awaitable[int]]) -> int:
    return await make() + 1


async def returned(value) -> int:
    return await untyped(value)


async def stream(values):
    for value in values:
        yield await untyped(value)


async def summed(numbers: AsyncIterator[int]) -> int:
    total = 0
    async for number in numbers:
        total += number
    return total


async def main():
    for value in (1, "one"):
        calls = [double(value), awaited(lambda: untyped(value)), returned(value), summed(stream([2, value]))]
        for result in await asyncio.gather(*calls, return_exceptions=True):
            print(str(result).partition(" (")[0] if isinstance(result, CheckError) else result)


asyncio.run(main())
#> 2
#> 2
#> 1
#> 3
#> argument 'n' of double(): expected int, got str
#> result of 'await make()': expected int, got str
#> return value of returned(): expected int, got str
#> loop variable 'number': expected int, got str
