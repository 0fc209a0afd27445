"""asyncio's `Future` and `Task`: results, cancellation, contexts, and what they report."""

import asyncio
import contextvars
import gc

variable = contextvars.ContextVar("variable", default="unset")


async def outcome(awaitable):
    try:
        return await awaitable
    except BaseException as error:  # noqa: BLE001
        return repr(error)


async def futures(loop):
    future, calls = loop.create_future(), []
    for callback in (calls.append, print, calls.append):
        future.add_done_callback(callback)
    print(future.remove_done_callback(print), future.done(), future._state)
    try:
        future.result()
    except asyncio.InvalidStateError as error:
        print(error)
    loop.call_soon(future.set_result, (1, 2))
    print(await future, len(calls), future, future.cancel())
    failed = loop.create_future()
    failed.set_exception(StopIteration)
    print(await outcome(failed))


async def stubborn():
    try:
        await asyncio.sleep(10)
    except asyncio.CancelledError as error:
        return error.args, asyncio.current_task().uncancel()


async def cancelling():
    first, second = asyncio.create_task(stubborn()), asyncio.create_task(stubborn(), name=7)
    first.cancel("early")
    await asyncio.sleep(0)
    print(len(asyncio.all_tasks()), second.cancel("late"), second.cancelling(), second.get_name())
    print(await outcome(first), first.cancelled(), await second)
    print(await outcome(asyncio.wait_for(asyncio.sleep(10), 0.001)))


async def setter(value):
    print("starting", value, variable.get())
    variable.set(value)
    await asyncio.sleep(0)
    return variable.get()


async def starting(loop):
    variable.set("outer")
    lazy, eager = asyncio.Task(setter("lazy")), asyncio.Task(setter("eager"), loop=loop, eager_start=True)
    print(await asyncio.gather(lazy, eager), variable.get(), eager.get_context()[variable])


async def waiter(future):
    await future


class Odd:
    def __await__(self):
        yield 5


async def reporting(loop):
    loop.set_exception_handler(lambda _, context: print(context["message"]))
    print(await outcome(Odd()))
    loop.create_future().set_exception(ValueError())
    asyncio.create_task(waiter(loop.create_future()))
    await asyncio.sleep(0)
    gc.collect()


class Counted(asyncio.Future):
    def add_done_callback(self, callback, *, context=None):
        self.callbacks = 1
        super().add_done_callback(callback, context=context)


async def main():
    loop = asyncio.get_running_loop()
    await futures(loop)
    await cancelling()
    await starting(loop)
    counted = Counted()
    loop.call_soon(counted.set_result, "subclass")
    print(await counted, counted.callbacks, asyncio.Task[int].__origin__ is asyncio.Task)
    await reporting(loop)


asyncio.run(main())
#> 1 False PENDING
#> Result is not set.
#> (1, 2) 2 <Future finished result=(1, 2)> False
#> RuntimeError('StopIteration interacts badly with generators and cannot be raised into a Future')
#> 2 True 1 7
#> CancelledError('early') True (('late',), 0)
#> TimeoutError()
#> starting eager outer
#> starting lazy outer
#> ['lazy', 'eager'] outer eager
#> subclass 1 True
#> RuntimeError('Task got bad yield: 5')
#> Future exception was never retrieved
#> Task was destroyed but it is pending!
