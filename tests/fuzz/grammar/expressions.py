"""Expands productions with the variables that one function can see."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from .choices import Choices
from .productions import EXPRESSIONS, HOLE, KINDS, LEAVES, LITERALS, PHRASES, Production


@dataclass
class Variable:
    """`annotation` is the only one that it is ever given."""

    name: str
    kind: str
    annotation: str
    is_writable: bool = True


@dataclass
class Callee:
    """A generated function, which takes a counter and `start` before its `parameters`.

    A method's first parameter is its receiver. A generator has no `result`, and yields ints.
    """

    name: str
    parameters: list[str]
    result: str | None
    is_method: bool = False


@dataclass(frozen=True)
class Position:
    """What surrounds the text that is being written."""

    counter: str = "i"
    nesting: int = 0
    loops: int = 0
    # Whether a handler is likely to catch what is raised here.
    is_protected: bool = False
    in_hot_loop: bool = False
    in_handler: bool = False
    may_break: bool = False
    may_return: bool = True
    may_bind: bool = True


class Expressions:
    def __init__(self, choices: Choices, callees: list[Callee], position: Position) -> None:
        self.choices = choices
        self.rng = choices.rng
        self.callees = list(callees)
        self.position = position
        self.variables: list[Variable] = []
        # The variables that most likely have a value here, and all that the function binds.
        self.bound: set[str] = set()
        self.written: set[str] = set()
        self.latest: dict[str, Variable] = {}
        # Each variable that has been mentioned, and the text and kind of each place written to.
        self.mentions: list[Variable] = []
        self.writes: list[tuple[str, str]] = []
        self.calls_left = 2

    @contextmanager
    def at(self, position: Position) -> Iterator[None]:
        outer, self.position = self.position, position
        yield
        self.position = outer

    def dares(self) -> bool:
        """Whether to write something that may raise."""
        return self.choices.chance(0.8 if self.position.is_protected else 0.15)

    def may_read_unbound(self) -> bool:
        return self.choices.has("unbound") and self.dares()

    def declare(self, kind: str) -> Variable:
        variable = Variable(self.choices.new_name(kind), kind, self.choices.annotation(kind))
        self.variables.append(variable)
        return variable

    def pick(self, candidates: list[Variable]) -> Variable:
        """Prefers the variable that was last used, so that neighbouring statements interact."""
        latest = self.latest.get(candidates[0].kind)
        if latest is None or latest not in candidates or self.choices.chance(0.4):
            latest = self.latest[candidates[0].kind] = self.rng.choice(candidates)
        self.mentions.append(latest)
        return latest

    def readable(self, kind: str) -> str:
        candidates = [each for each in self.variables if each.kind == kind]
        if not self.may_read_unbound():
            candidates = [each for each in candidates if each.name in self.bound]
        return self.pick(candidates).name if candidates else f"({self.literal(kind)})"

    def writable(self, kind: str, may_be_new: bool = True) -> Variable:
        candidates = [each for each in self.variables if each.kind == kind and each.is_writable]
        if not candidates or (may_be_new and self.choices.chance(0.2)):
            candidates = [self.declare(kind)]
        variable = self.pick(candidates)
        self.written.add(variable.name)
        return variable

    def choose(self, productions: list[Production]) -> Production | None:
        dares, may_bind = self.dares(), self.position.may_bind
        usable = [
            each
            for each in self.choices.allowed(productions)
            if (dares or not each.is_risky) and (may_bind or not each.binds)
        ]
        return self.rng.choice(usable) if usable else None

    def literal(self, rule: str) -> str:
        def fill_hole(hole: re.Match[str]) -> str:
            if hole[1] == "~":
                return self.own_name(hole[2])
            return self.literal(self.choices.payload if hole[2] == "payload" else hole[2])

        return HOLE.sub(fill_hole, self.rng.choice(self.choices.allowed(LITERALS[rule])).text)

    def own_name(self, name: str) -> str:
        return self.choices.own(self.rng.choice(self.choices.classes) if name == "Class" else name)

    def fill(self, text: str, depth: int = 1) -> str:
        read: dict[str, str] = {}
        item = self.choices.new_name("item") if "?" in text else ""

        def fill_hole(hole: re.Match[str]) -> str:
            sigil, name = hole[1], hole[2]
            match sigil:
                case "@" if name in ("element", "filter", "body"):
                    return self.inside_scope(name, item, depth)
                case "@":
                    return self.expand(name, depth)
                case "$":
                    return read.get(name) or read.setdefault(name, self.readable(name))
                case "!":
                    # An augmented assignment reads its target as well.
                    return self.writable(name, may_be_new=not re.search(r"[-+*^%]=", text)).name
                case "~":
                    return self.own_name(name)
            return item

        return HOLE.sub(fill_hole, text)

    def inside_scope(self, part: str, item: str, depth: int) -> str:
        variable = self.latest["int"] = Variable(item, "int", "int", is_writable=False)
        self.variables.append(variable)
        self.bound.add(item)
        with self.at(replace(self.position, may_bind=self.position.may_bind and part != "body")):
            text = self.expand("test" if part == "filter" else "stored", depth)
        self.variables.remove(variable)
        return text

    def expand(self, rule: str, depth: int = 1) -> str:
        match rule:
            case "counter":
                return self.position.counter
            case "small" | "wide":
                return self.literal(rule)
            case "leaf":
                return self.expression("int", 0)
            case "payload":
                return self.value(self.choices.payload, depth)
            case "anything":
                return self.value(self.rng.choice(self.choices.kinds), depth)
            case _ if rule in KINDS:
                return self.expression(rule, depth)
        phrase = self.choose(PHRASES[rule])
        assert phrase is not None, f"no production of '{rule}' applies"
        # Python allows no `:=` in what a comprehension iterates over.
        with self.at(replace(self.position, may_bind=False) if rule == "items" else self.position):
            return self.fill(phrase.text, depth)

    def expression(self, kind: str, depth: int) -> str:
        if depth > 0 and self.choices.chance(0.7):
            callees = [each for each in self.callees if each.result == kind]
            if callees and self.calls_left > 0 and self.choices.chance(0.3):
                return self.call(self.rng.choice(callees))
            if compound := self.choose(EXPRESSIONS[kind]):
                return self.fill(compound.text, depth - 1)
        if self.choices.chance(0.8) and (leaf := self.choose(LEAVES[kind])):
            return self.fill(leaf.text, 0)
        return self.literal(kind)

    def value(self, kind: str, depth: int = 1) -> str:
        """An expression whose value may be kept."""
        return self.expand("stored" if kind == "int" else kind, depth)

    def call(self, callee: Callee) -> str:
        self.calls_left -= 1
        arguments = [self.value(kind, self.rng.randint(0, 1)) for kind in callee.parameters]
        receiver = f"{arguments.pop(0)}." if callee.is_method else ""
        return f"{receiver}{callee.name}({', '.join([self.position.counter, 'start', *arguments])})"
