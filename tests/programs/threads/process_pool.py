# flags: --jit-threshold=800
import multiprocessing


def square(n: int) -> int:
    return n * n


# A pool has threads that wait on pipes and on semaphores which its processes hold.
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(square, range(4)))  #> [0, 1, 4, 9]
