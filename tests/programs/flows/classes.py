"""An object that has passed a check may fail it later, if it or its class is changed."""
# needs: checks

from typing import Protocol

from _turns import run


class Root:
    pass


class Base(Root):
    pass


class Other(Root):
    pass


class Moved(Base):
    pass


class Rebased(Base):
    pass


class Closer(Protocol):
    def close(self) -> None: ...


class Door:
    def close(self) -> None:
        pass


def take_moved(value: Base) -> None:
    pass


def take_rebased(value: Base) -> None:
    pass


def take_closer(value: Closer) -> None:
    pass


def move(is_wrong):
    value = Moved()
    if is_wrong:
        value.__class__ = Other
    take_moved(value)


def rebase(is_wrong):
    value = Rebased()
    if is_wrong:
        Rebased.__bases__ = (Other,)
    take_rebased(value)


def strip(is_wrong):
    value = Door()
    if is_wrong:
        del Door.close
    take_closer(value)


run(move)
#> turn 1500 argument 'value' of take_moved(): expected Base, got Other
run(rebase)
#> turn 1500 argument 'value' of take_rebased(): expected Base, got Rebased
run(strip)
#> turn 1500 argument 'value' of take_closer(): expected Closer, got Door
