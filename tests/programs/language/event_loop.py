"""asyncio runs the engine's coroutines: tasks, cancellation, queues and abandoned generators."""
import asyncio
import contextlib
import traceback


async def produce(queue: asyncio.Queue[int], count: int) -> None:
    for number in range(count):
        await queue.put(number)


async def consume(queue: asyncio.Queue[int], count: int) -> int:
    return sum([await queue.get() for _ in range(count)])


async def forever():
    try:
        await asyncio.Event().wait()
    finally:
        print("cancelled")


async def ticks():
    try:
        while True:
            yield "tick"
    finally:
        await asyncio.sleep(0)
        print("generator closed")


@contextlib.asynccontextmanager
async def resource():
    yield "resource"
    print("released")


async def fail():
    await asyncio.sleep(0)
    raise ValueError("late")


async def main():
    queue = asyncio.Queue(3)
    print(await asyncio.gather(produce(queue, 50), consume(queue, 50)))
    try:
        await asyncio.wait_for(forever(), 0.001)
    except TimeoutError:
        print("timed out")
    try:
        async with asyncio.TaskGroup() as group:
            group.create_task(forever())
            group.create_task(fail())
    except* ValueError as errors:
        print([entry.name for entry in traceback.extract_tb(errors.exceptions[0].__traceback__)])
    async with resource() as name:
        print(name)
    kept.append(ticks())
    print(await anext(kept[0]))


kept = []
asyncio.run(main())

#> [None, 1225]
#> cancelled
#> timed out
#> cancelled
#> ['fail']
#> resource
#> released
#> tick
#> generator closed
