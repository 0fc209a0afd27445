# A variable that is never read again still keeps open the file that its object holds.
import os


class Source:
    def __init__(self):
        self.stream = open(os.devnull, "rb")


def read():
    source = Source()
    descriptor = source.stream.fileno()
    return os.read(descriptor, 1)


print(len([read() for _ in range(2000)]))
#> 2000
