# The file is opened before any code is hot, and reaches compiled code as an argument.
import os


def probe_last(queue, descriptor):
    streams = queue.pop()
    size = len(streams)
    return size + os.fstat(descriptor).st_size


other = os.open(os.devnull, os.O_RDONLY)
queue = [[open(os.devnull)]]
last = queue[0][0].fileno()
queue += [[None]] * 2000
print(sum(probe_last(queue, other if len(queue) > 1 else last) for _ in range(2001)))
#> 2001
