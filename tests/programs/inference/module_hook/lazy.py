def double(n: int) -> int:
    return 2 * n


def __getattr__(name):
    if name.startswith("__"):
        raise AttributeError(name)
    return double(name)


double(1)
