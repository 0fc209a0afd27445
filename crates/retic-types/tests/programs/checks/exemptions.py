"""`# retic: ignore` on lines and definitions."""

from typing import cast


def load(): ...


def line(n: int, names: list[str]) -> int:  # checks: int; list[str]
    first = names[0]  # retic: ignore
    second: str = first  # checks: str
    n = "wrong"  # retic: ignore
    print(
        names[1],  # retic: ignore
        names[2] + 1,
        second,
    )
    return n  # checks: int


def whole(n: int) -> int:  # retic: ignore
    def inner(m: int) -> str:
        return m

    return inner(n)


def closing_line(
    n: int,
) -> int:  # on purpose  # retic: ignore
    return "wrong"


def one_parameter(
    loose: int,  # retic: ignore
    held: int,  # checks: int
) -> int:
    return loose  # checks: int


def one_return(flag: bool) -> int:  # checks: bool
    if flag:
        return None  # retic: ignore
    return load()  # checks: int


class Fields:
    loose: int  # retic: ignore
    held: int

    @staticmethod  # retic: ignore
    def method(n: int) -> int:
        return "wrong"


class Whole:  # retic: ignore
    field: int = "wrong"

    def method(self, n: int) -> int:
        return self.field


def callers(fields: Fields, other: Whole) -> None:  # checks: Fields; Whole
    print(whole("wrong"), closing_line(1), one_return(True), fields.method(1))
    print(fields.loose, other.field, other.method("wrong"))
    print(fields.held)  # checks: int
    print(one_parameter("wrong", 1))  # checks: int
    # retic: ignore  # error: covers nothing
    print(fields.held, "# retic: ignore")  # checks: int
    print(fields.held)  # retic: ignored  # checks: int


def not_trusted() -> int:
    n: int = "wrong"  # type: ignore  # checks: int
    return cast(int, n or load())  # checks: int
