"""Fills the holes of templates with what one scope of a generated program can see."""

import random
import re
import textwrap
from dataclasses import dataclass, field

from templates import EVENTS, EXPRESSIONS, KINDS, LEAVES, STATEMENTS

HOLE = re.compile(r"([@$?~])([a-z]+)(\d?)")
CONDITIONS = re.compile(r"\[([a-z ]+)\] ")
EXPRESSION_DEPTH = 3


@dataclass
class Signature:
    """A generated function. `twin` names another that can take its place."""

    name: str
    parameters: list[str]
    result: str
    twin: str | None = None


@dataclass
class Context:
    """What all the scopes of one case share."""

    rng: random.Random
    features: frozenset[str]
    number: int
    iterations: int
    definitions: dict[str, list[str]] = field(default_factory=dict)
    functions: list[Signature] = field(default_factory=list)
    names_made: int = 0

    def new_name(self, stem: str) -> str:
        self.names_made += 1
        return f"{stem}{self.names_made}_{self.number}"

    def define(self, role: str, name: str) -> None:
        self.definitions.setdefault(role, []).append(name)

    def kinds(self) -> list[str]:
        return [kind for kind, (_, needs) in KINDS.items() if needs in {None, *self.features}]


@dataclass
class Scope:
    """`calls_left` and `loops_left` bound the running time. `result` is the kind to return."""

    context: Context
    variables: dict[str, str]
    counter: str = "1"
    result: str | None = None
    calls_left: int = 0
    loops_left: int = 0
    nesting_left: int = 2

    def named(self, kind: str) -> list[str]:
        return [name for name, its_kind in self.variables.items() if its_kind == kind]

    def fill(self, template: str, depth: int = EXPRESSION_DEPTH, kind: str = "") -> str:
        """`kind` is what an `@call` in the template must return."""
        rng = self.context.rng
        bound: dict[str, str] = {}

        def fill_hole(hole: re.Match[str]) -> str:
            sigil, name = hole[1], hole[2]
            if sigil == "@":
                return self.call(kind, depth) if name == "call" else self.expand(name, depth)
            if hole[0] not in bound:
                if sigil == "?":
                    bound[hole[0]] = self.context.new_name(name)
                else:
                    choices = self.named(name) if sigil == "$" else self.context.definitions[name]
                    bound[hole[0]] = rng.choice(choices)
            return bound[hole[0]]

        lines = []
        for line in template.split("\n"):
            if line.strip() == "@block":
                lines.append(textwrap.indent(self.block(rng.randint(1, 2)), line[: -len("@block")]))
            else:
                lines.append(HOLE.sub(fill_hole, line))
        return "\n".join(lines)

    def allows(self, template: str, kind: str) -> bool:
        context = self.context
        budgets = {"call": self.calls_left, "loop": self.loops_left}
        conditions = CONDITIONS.match(template)
        for condition in conditions[1].split() if conditions else []:
            if budgets.get(condition, condition in context.features) <= 0:
                return False
        obstacles = {
            "block": self.nesting_left <= 0,
            "result": self.result is None,
            "call": all(function.result != kind for function in context.functions),
            "rebinding": all(function.twin is None for function in context.functions),
        }
        for sigil, name, _ in HOLE.findall(template):
            if sigil == "$" and not self.named(name):
                return False
            if sigil == "~" and name not in context.definitions:
                return False
            if sigil == "@" and obstacles.get(name, name in KINDS and name not in context.kinds()):
                return False
        return True

    def choose(self, templates: list[str], depth: int, kind: str = "") -> str | None:
        for template in self.context.rng.sample(templates, len(templates)):
            if not self.allows(template, kind):
                continue
            conditions = CONDITIONS.match(template)
            words = conditions[1].split() if conditions else []
            self.calls_left -= "call" in words
            self.loops_left -= "loop" in words
            return self.fill(template[conditions.end() if conditions else 0 :], depth, kind)
        return None

    def expand(self, rule: str, depth: int) -> str:
        rng = self.context.rng
        match rule:
            case "counter":
                return self.counter
            case "moment":
                return str(rng.randrange(self.context.iterations // 2, self.context.iterations))
            case "result":
                return self.storable(self.result or "int")
            case "assignment":
                name = rng.choice(list(self.variables))
                return f"{name} = {self.storable(self.variables[name])}"
            case "rebinding":
                function = rng.choice([each for each in self.context.functions if each.twin])
                if rng.random() < 0.5:
                    return f"globals()['{function.name}'] = {function.twin}"
                return f"{function.name}.__code__ = {function.twin}.__code__"
        text = None
        if rule in EXPRESSIONS and depth > 0 and rng.random() < 0.75:
            text = self.choose(EXPRESSIONS[rule], depth - 1, rule)
        text = text or self.choose(LEAVES[rule], depth if rule not in KINDS else 0)
        assert text is not None, f"no template of '{rule}' applies"
        return text

    def storable(self, kind: str, depth: int = EXPRESSION_DEPTH) -> str:
        """An expression whose value cannot grow without bound when it is fed back."""
        if kind == "number":
            return self.storable(self.context.rng.choice(["int", "float", "bool"]), depth)
        return self.expand("stored" if kind == "int" else kind, depth)

    def call(self, kind: str, depth: int) -> str:
        rng = self.context.rng
        function = rng.choice([each for each in self.context.functions if each.result == kind])
        arguments = [self.storable(parameter, depth) for parameter in function.parameters]
        return f"{function.name}({', '.join(arguments)})"

    def block(self, length: int) -> str:
        self.nesting_left -= 1
        statements = [self.choose(STATEMENTS, EXPRESSION_DEPTH) or "pass" for _ in range(length)]
        self.nesting_left += 1
        return "\n".join(statements)

    def event(self) -> str:
        once = self.context.rng.random() < 0.7
        condition = self.fill("@counter == @moment" if once else "@counter % 29 == 28")
        return f"if {condition}:\n" + textwrap.indent(self.choose(EVENTS, 1) or "pass", "    ")
