from dataclasses import dataclass, field
from enum import Enum
from typing import ClassVar, Generic, NamedTuple, Protocol, TypedDict, TypeVar

T = TypeVar("T")


class Account:
    rate: ClassVar[float] = "high"  # error: field 'rate' must be 'float'
    balance: int

    def __init__(self, owner: str) -> None:
        self.owner: str = owner
        self.balance = "none"  # error: field 'balance' must be 'int', not 'str'

    def deposit(self, amount: int) -> int:
        return self.missing  # error: 'Account' has no attribute 'missing'

    @property
    def title(self) -> str:
        return self.owner

    @title.setter
    def title(self, text: str) -> None: ...

    @staticmethod
    def parse(text: str) -> int:
        return 0

    @classmethod
    def open(cls, owner: str) -> "Account":
        return cls(1)  # error: argument 'owner' of Account()


account = Account("a")
Account()  # error: Account() is missing argument 'owner'
account.deposit("a")  # error: argument 'amount' of Account.deposit()
Account.deposit(account, "a")  # error: argument 'amount'
Account.deposit("a", 1)  # error: argument 'self'
Account.parse(1)  # error: argument 'text'
Account.open(1)  # error: argument 'owner'
account.owner = 1  # error: field 'owner'
account.title = 1  # error: field 'title'
account.title + 1  # error: 'str' and 'int'
account.colour  # error: has no attribute 'colour'
account + account  # error: operator '+'


class Narrow(Account):
    balance: str  # error: 'balance' has type 'str', which cannot override 'int' of 'Account'

    def __init__(self) -> None:
        super().__init__(1)  # error: argument 'owner'

    def deposit(self, amount: bool) -> int:  # error: cannot override 'Callable[[int], int]'
        return 0


class Wordy(Account):
    balance = "much"  # error: field 'balance'

    def deposit(self, amount: int) -> str:  # error: cannot override
        return ""


class Needy(Account):
    def deposit(self, amount: int, fee: int) -> int:  # error: cannot override
        return 0


@dataclass
class Point:
    x: int
    tags: list[str] = field(default_factory=list)


Point("a")  # error: argument 'x' of Point()
Point()  # error: missing argument 'x'
Point(1, [], 2)  # error: too many positional arguments


class Pair(NamedTuple):
    key: str
    value: int = 0


Pair(1)  # error: argument 'key'
Pair("a")[0] + 1  # error: 'str' and 'int'
a, b, c = Pair("a")  # error: cannot unpack 'Pair'


class Film(TypedDict):
    title: str
    year: int


film: Film = {"title": "a", "year": "b"}  # error: must be 'Film'
film = {"title": "a"}  # error: not '{'title': str}'
film["year"] = "b"  # error: must be 'int'
film["length"]  # error: 'Film' has no key 'length'


class Closable(Protocol):
    def close(self) -> None: ...


class Colour(Enum):
    RED = 1


class Box(Generic[T]):
    def __init__(self, item: T) -> None:
        self.item: T = item


def use(resource: Closable, colour: Colour, box: Box[int], kind: type[Account]) -> None:
    use(account, colour, box, kind)  # error: must be 'Closable', not 'Account'
    use(resource, 1, box, kind)  # error: must be 'Colour'
    use(resource, Colour.RED, Box("a"), kind)  # error: not 'Box[str]'
    use(resource, colour, box, Point)  # error: must be 'type[Account]', not 'type[Point]'
    Colour.GREEN  # error: has no attribute 'GREEN'
    box.item = "a"  # error: field 'item' must be 'int'
    Box[int]("a")  # error: argument 'item'
