class Box:
    count: int = 0


def parameter(number: int):
    assert number
    return number


def documented(number: int):
    """The check comes after this."""


def element(numbers: list[int]):
    return [number for number in numbers if number]


def loop(numbers: list[int]):
    for number in numbers:
        assert number


def matched(numbers: list[int]):
    match numbers:
        case [number] if number:
            return number
    return None


def augmented(box: Box):
    box.count += 1


def result(holder) -> int:
    return holder.value


def end(flag) -> int:
    if flag:
        return 1
    flag.stop()


def dialect(value: Dyn) -> List(int) | int:
    return value
