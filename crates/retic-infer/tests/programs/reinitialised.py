class Cache:
    def __init__(self):
        self.entry = None

    def reset(self):
        self.__init__()


def use(cache):
    cache.entry = 1
    cache.reset()
    entry = cache.entry  # is: int | None


use(Cache())
