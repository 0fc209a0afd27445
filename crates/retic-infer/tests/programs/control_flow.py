class Quiet:
    def __enter__(self):
        return 1.5

    def __exit__(self, *details):
        return True


def fail():
    raise ValueError


def versions(flag):
    value = 1
    value = "a"
    straight = value  # is: str
    if flag:
        value = 1.5
    joined = value  # is: float | str
    value = 1
    for _ in range(3):
        carried = value  # is: bytes | int | str
        value = b""
        if flag:
            continue
        value = "a"
    while True:
        value = None
        break
    broken = value  # is: None


def exceptions():
    value = 1
    try:
        value = "a"
        fail()
        value = 1.5
    except ValueError:
        handled = value  # is: float | int | str
    value = None
    try:
        value = 1
    finally:
        cleaning = value  # is: int | None
    finished = value  # is: int
    for _ in range(2):
        looped = value  # is: int | str
        try:
            continue
        finally:
            value = "a"
    value = None
    with Quiet() as entered:  # is: float
        fail()
        value = 1
    swallowed = value  # is: int | None


def late_binding():
    value = 1
    read = lambda: value
    lazy = (value for _ in range(1))
    value = "a"
    closed = read()  # is: float | int | str
    generated = next(lazy)  # is: float | int | str
    [value := 1.5 for _ in range(1)]
    walrus = value  # is: float | str
    stale = [x for x in [1] for _ in (1, 2) for y in [x] for x in ["a"]]  # is: list[int | str]


def conditional_assignment(flag):
    value = 1
    _ = 1 < flag < (value := 2.5)
    chained = value  # is: float | int


def never_called(n: int) -> int:
    return n


def dead_code() -> None:
    return
    never_called(eval("'a'"))


versions(True)
versions(False)
exceptions()
late_binding()
conditional_assignment(0)
dead_code()
