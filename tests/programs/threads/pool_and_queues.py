# flags: --jit-threshold=200
import queue
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed


def square(n: int) -> int:
    return n * n


with ThreadPoolExecutor(3) as pool:
    print(list(pool.map(square, range(5))))  #> [0, 1, 4, 9, 16]
    print(sorted(job.result() for job in as_completed(pool.submit(square, n) for n in (2, 3))))  #> [4, 9]
    print(type(pool.submit(divmod, 1, 0).exception()).__name__)  #> ZeroDivisionError

jobs = queue.Queue(maxsize=2)
done = []


def consume():
    while True:
        done.append(square(jobs.get()))
        jobs.task_done()


for _ in range(2):
    threading.Thread(target=consume, daemon=True).start()
for n in range(50):
    jobs.put(n)
jobs.join()
print(sum(done))  #> 40425

# A thread that outlives the script is waited for.
threading.Timer(0.01, print, ["late"]).start()  #> late
