# flags: --jit-threshold=20
import contextvars
import sys
import threading
import time

lock, barrier, local = threading.Lock(), threading.Barrier(4), threading.local()
variable = contextvars.ContextVar("variable", default="unset")
variable.set("main")
local.name = "main"
count = 0
seen = []


def work(name: int) -> None:
    global count
    local.name = name
    variable.set(str(name))
    try:
        raise KeyError(name)
    except KeyError:
        barrier.wait()
        for _ in range(20):
            with lock:
                before = count
                time.sleep(0)
                count = before + 1
        seen.append((local.name, variable.get(), sys.exc_info()[1], threading.current_thread().name))


threads = [threading.Thread(target=work, args=(n,), name=f"t{n}") for n in range(4)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
print(count, local.name, variable.get(), sys.exc_info()[1], threading.active_count())  #> 80 main main None 1
print(sorted(seen)[2])  #> (2, '2', KeyError(2), 't2')

with lock:
    print(lock.acquire(timeout=0.01), lock.acquire(blocking=False), threading.Event().wait(0.01))  #> False False False

# Neither of these threads ever waits.
state = ["started"]


def spin():
    while state[0] != "seen":
        pass
    state[0] = "answered"


threading.Thread(target=spin).start()
state[0] = "seen"
while state[0] != "answered":
    pass
print(state)  #> ['answered']


def descend(n: int) -> int:
    return descend(n + 1) + 1


threading.excepthook = lambda details: print(details.exc_type.__name__)
thread = threading.Thread(target=descend, args=(0,))
thread.start()
thread.join()  #> RecursionError
