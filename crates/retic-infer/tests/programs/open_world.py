# world: open
def helper(n: int) -> int:  # kept
    return n


def exported(n: int) -> int:  # kept
    def private(m: int) -> int:
        return m

    return private(helper(n))


def local_data() -> int:
    values: list[int] = [1]
    return values[0]


TABLE: list[int] = [1]


def shared_data() -> int:
    return TABLE[0]  # kept


exported(1)
