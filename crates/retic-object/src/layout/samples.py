"""Objects whose contents the layout probes know."""

from_closure: object = object()


class Sample:
    def method(self, first: object = 1, *, second: object = 2) -> object:
        """A docstring."""
        return super().__init__


def generator() -> object:
    yield


table = dict.fromkeys(range(1001, 1006), from_closure)
members = set(table)
