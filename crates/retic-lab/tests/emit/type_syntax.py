type Pair[T] = tuple[T, T]  # an alias
def attempt(action, *arguments):
    try:
        print(action(*arguments))
    except TypeError as error:
        print(type(error).__name__)


class Box[T]:  # no bases
    def __init__(self, value: T) -> None:
        self.value = value


class Labelled[T](Box[T], metaclass=type):
    label = "labelled"


def first[T](pair: Pair[T]) -> T:  # a function
    return pair[0]


attempt(first, (Labelled[int](1).value, 2))
attempt(first, [1, 2])
print(Pair.__name__)
