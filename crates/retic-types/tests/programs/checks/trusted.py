# options: trust-type-ignore
from typing import cast


def load(): ...


class Session:
    socket: int
    peer: str
    name: str

    def close(self) -> None:
        self.socket = None  # type: ignore[assignment]
        self.peer = cast(str, None)
        self.name.missing  # type: ignore[attr-defined]


def header(n: int) -> int:  # type: ignore[override]
    held: int = load()  # checks: int
    return held + n


def converted() -> list[int]:
    numbers = cast(list[int], load())
    print(numbers[0])
    return numbers


def broken(on_purpose: int, held: int) -> None: ...  # checks: int


def use(session: Session) -> None:  # checks: Session
    print(session.socket, session.peer, converted(), header(1))
    print(session.name)  # checks: str
    broken("wrong", 1)  # type: ignore[arg-type]
    n: int = cast(int, load())
    print(n)
