"""Tools such as coverage take a `co_filename` that is not in angle brackets for a path."""

import sys

names = set()
sys.setprofile(lambda frame, event, argument: names.add(frame.f_code.co_filename))
import collections.abc
import threading

collections.abc.Callable[[int], str]
collections.defaultdict(list)[0]
collections.OrderedDict(a=1)
thread = threading.Thread()
thread.start()
thread.join()
sys.setprofile(None)
print([name for name in names if name[0] not in "</"], "<frozen importlib._bootstrap>" in names)
#> [] True
