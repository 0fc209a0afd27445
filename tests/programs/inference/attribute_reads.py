"""An attribute may be `None` whatever was tested or assigned before."""
# needs: checks

import threading

from retic import CheckError


class Cell:
    def __init__(self, following=None):
        self.following = following
        self.items = None


def count(items: list):
    return len(items)


def annotated(cell):
    cell.items: list  # type: ignore  # noqa: B032
    return count(cell.items)


def rebound(cell):
    try:
        cell.items = [0]
    finally:
        cell = cell.following
    return count(cell.items)


full = Cell()
full.items = [1, 2]
for function, good, bad in (annotated, full, Cell()), (rebound, Cell(full), Cell(Cell())):
    total = 0
    try:
        for cell in [good] * 2000 + [bad]:
            total += function(cell)
    except CheckError:
        print(function.__name__, total)
#> annotated 4000
#> rebound 4000


class Job:
    def __init__(self, tested, cleared):
        self.work = [1]
        worker = threading.Thread(target=lambda: read(self, tested, cleared))
        worker.start()
        tested.wait()
        self.work = None
        cleared.set()
        worker.join()


def read(job, tested, cleared):
    if job.work is not None:
        tested.set()
        cleared.wait()
        print(job.work)


Job(threading.Event(), threading.Event())
#> None
