"""What is only inferred must never become an obligation that a correct program fails."""


class Cat:
    age: int


class Wine:
    age: str


class Box[T]:
    def __init__(self, item: T) -> None:
        self.item: T = item


def grows(numbers: list[int]) -> None:  # checks: list[int]
    mixed = [1]
    mixed.append("a")
    mixed[1].upper()
    copied = list(numbers)
    copied.append("a")
    copied[-1].upper()
    one = other = numbers[:]
    other.append("a")
    one[-1].upper()
    pending = numbers[:]
    for item in pending:
        pending.append("a")
    rows = [numbers[:]]
    rows[0].append("a")  # checks: list
    box = Box(1)
    box.item = "a"
    box.item.upper()


def changes(flag) -> None:
    thing = Cat()
    thing.age  # checks: int
    thing = Wine()
    thing.age  # checks: str
    for _ in range(2):
        thing.age  # checks: str | int
        thing = Cat()
    other = Cat()
    try:
        other = Wine()
        flag()
        other = Cat()
    except ValueError:
        other.age  # checks: int | str
    late = Cat()
    read = lambda: late.age
    late = Wine()
    shared = Cat()

    def swap():
        nonlocal shared
        shared = Wine()

    swap()
    shared.age


pet = Cat()
fixed = Cat()


def replace():
    global pet
    pet = Wine()


def read():
    return pet.age, fixed.age  # checks: int


try:
    1 + "a"
    len(5)
    read(1)
except TypeError:
    pass
