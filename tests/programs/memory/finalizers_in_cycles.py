"""What a program sees when a cycle through native objects dies."""
import gc
import gzip
import os
import tempfile
import weakref
from collections import deque


class Named:
    def __init__(self, name):
        self.name = name
        self.cycle = deque([self.report])

    def report(self, reference=None):
        print("callback of", self.name)


class Finalized(Named):
    def __del__(self):
        print("finalized", self.name, len(self.cycle), outside())


first = Finalized("first")
outside = weakref.ref(first, lambda reference: print("outside", reference()))
first.inside = weakref.ref(first, first.report)
del first
gc.collect()
#> outside None
#> finalized first 1 None

# A weak reference that has died calls nothing when its referent follows.
watcher, watched = Named("watcher"), Named("watched")
watcher.reference = weakref.ref(watched, watcher.report)
del watcher
gc.collect()
del watched
gc.collect()

# One that lives keeps its callback alive.
watched = Named("watched")
reference = weakref.ref(watched, Named("survivor").report)
gc.collect()
del watched
gc.collect()
#> callback of survivor


class Returning(Named):
    def __del__(self):
        returned.append(self.cycle)


returned = []
Returning("returned")
gc.collect()
returned[0][0]()
#> callback of returned
returned.clear()
gc.collect()
print(returned)
#> []


class Log(Named):
    def __del__(self):
        self.file.write(" and last")


with tempfile.TemporaryDirectory() as folder:
    for opener in (open, gzip.open):
        path = os.path.join(folder, opener.__module__)
        log = Log("log")
        log.file = opener(path, "wt")
        log.file.write("first")
        del log
        gc.collect()
        with opener(path, "rt") as file:
            print(file.read())
#> first and last
#> first and last


class Singleton:
    label = "class attribute"

    def __del__(self):
        print("finalized", Singleton.label, Singleton.instance)


Singleton.instance = Singleton()
Singleton.instance = None
#> finalized class attribute None
