"""Guarded gradual typing: a cast of a function or an object wraps it in a proxy."""

from __future__ import annotations

from typing import Any


class Type:
    """The dynamic type. Each subclass knows how to cast between itself and this."""

    def export(self, value: Any) -> Any:
        """Casts from this type to the dynamic one."""
        return value

    def admit(self, value: Any) -> Any:
        """Casts from the dynamic type to this one."""
        return value


class Base(Type):
    def __init__(self, kind: type) -> None:
        self.kind = kind

    def admit(self, value: Any) -> Any:
        if not isinstance(value, self.kind):
            raise TypeError(f"expected {self.kind.__name__}, got {type(value).__name__}")
        return value


class Function(Type):
    def __init__(self, parameters: list[Type], result: Type) -> None:
        self.parameters = parameters
        self.result = result

    def export(self, value: Any) -> Any:
        def proxy(*arguments: Any) -> Any:
            admitted = [kind.admit(each) for kind, each in zip(self.parameters, arguments)]
            return self.result.export(value(*admitted))

        return proxy

    def admit(self, value: Any) -> Any:
        if not callable(value):
            raise TypeError(f"expected a function, got {type(value).__name__}")

        def proxy(*arguments: Any) -> Any:
            exported = [kind.export(each) for kind, each in zip(self.parameters, arguments)]
            return self.result.admit(value(*exported))

        return proxy


class Product(Type):
    """Tuples are immutable, so a cast copies one in place of wrapping it."""

    def __init__(self, items: list[Type]) -> None:
        self.items = items

    def export(self, value: Any) -> Any:
        return tuple([kind.export(item) for kind, item in zip(self.items, value)])

    def admit(self, value: Any) -> Any:
        if not isinstance(value, tuple) or len(value) != len(self.items):
            raise TypeError(f"expected a tuple of {len(self.items)} items")
        return tuple([kind.admit(item) for kind, item in zip(self.items, value)])


class Record(Base):
    def __init__(self, kind: type) -> None:
        super().__init__(kind)
        self.fields: dict[str, Type] = {}

    def export(self, value: Any) -> Any:
        return RecordProxy(value, self)

    def admit(self, value: Any) -> Any:
        # A round trip removes its proxy. Otherwise each step along a stream would add a layer.
        if isinstance(value, RecordProxy) and value.record is self:
            return value.target
        return super().admit(value)


class RecordProxy:
    """A typed object as untyped code sees it."""

    target: Any
    record: Record

    def __init__(self, target: Any, record: Record) -> None:
        object.__setattr__(self, "target", target)
        object.__setattr__(self, "record", record)

    def __getattr__(self, name: str) -> Any:
        return self.record.fields[name].export(getattr(self.target, name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.target, name, self.record.fields[name].admit(value))
