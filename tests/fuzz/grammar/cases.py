"""A case is a function with a hot loop, what it uses, and calls of it with several arguments."""

from dataclasses import dataclass, replace

from .choices import Choices
from .expressions import Callee, Position
from .statements import Function, Lines, indent

# Only strings and exceptions reach this code, so no value of a case escapes through it or meets
# those of another case. Operations that may fail are intended, hence the first line, which leaves
# the run-time checks in place.
PRELUDE = """\
# mypy: ignore-errors
ROUNDS = {rounds}
NAN = float("nan")


class Attempt:
    def __enter__(self):
        pass

    def __exit__(self, kind, error, traceback):
        print("returned" if kind is None else kind.__name__)
        return True


def report(text):
    print(len(text), int.from_bytes(text.encode(), "big") % (2**61 - 1), ascii(text[-80:]))
"""

MANAGER = """\
class ~Manager:
    def __init__(self, value, swallows):
        self.value = value
        self.swallows = swallows
    def __enter__(self):
        return self.value
    def __exit__(self, kind, error, traceback):
        ~log.append(kind is None)
        return self.swallows"""

ITEMS = """\
def __getitem__(self, index):
    return self.~count + index
def __setitem__(self, index, value):
    self.~count = value - index"""


@dataclass(frozen=True)
class Case:
    """`is_portable` if its annotations all hold, so that CPython must give the same output.

    `functions` counts those whose statements come from the grammar.
    """

    source: str
    functions: int
    is_portable: bool


class Writer:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.rng = choices.rng
        # Whether the body of the hot loop is in a `try` that catches everything.
        self.is_protected = choices.chance(0.5)
        self.callees: list[Callee] = []

    def signature(self, name: str, parameters: int) -> Callee:
        choices = self.choices
        kinds = self.rng.choices(choices.kinds, k=parameters)
        if choices.classes and "node" not in kinds:
            kinds[0] = "node"
        is_generator = choices.has("generator") and choices.chance(0.3 if name == "run" else 0.9)
        result = None if is_generator else self.rng.choice(choices.kinds)
        return Callee(choices.own(name), kinds, result)

    def helper(self, signature: Callee) -> Lines:
        position = Position(loops=1, is_protected=self.is_protected)
        function = Function(self.choices, signature, [], position, self.rng.randint(1, 4))
        return function.definition(function.body())

    def class_definition(self, name: str, method: Callee | None, main: Function) -> Lines:
        choices = self.choices
        fields = {"count": "int", "load": "maybe", "link": "link"}
        order = list(reversed(fields) if name == "Twin" else fields)
        lines = []
        if choices.has("slots"):
            own = [] if name == "Child" else [choices.own(field) for field in order]
            lines.append(f"__slots__ = {tuple(own)}")
        if name != "Child":
            if choices.has("annotated") and choices.chance(0.6):
                lines += [
                    f"{choices.own(each)}: {choices.annotation(fields[each])}" for each in order
                ]
            lines.append("def __init__(self, count, load=None, link=None):")
            lines += [f"    self.{choices.own(field)} = {field}" for field in order]
            lines += ["def __repr__(self):", f"    return '{name}'"]
            if choices.has("items"):
                lines += main.fill(ITEMS).split("\n")
        if method:
            lines += self.helper(method)
        base = f"({choices.own('Node')})" if name == "Child" else ""
        return [f"class {choices.own(name)}{base}:", *indent(lines or ["pass"])]

    def hot_loop(self, main: Function) -> Lines:
        bound = set(main.bound)
        inside = replace(main.position, counter="i", in_hot_loop=True, may_break=True, nesting=1)
        is_protected = self.is_protected and main.may_handle
        with main.at(replace(inside, is_protected=is_protected or inside.is_protected)):
            body = main.statements(self.rng.randint(1, 2))
            for callee in self.callees:
                body += main.use(callee)
            if main.budget > 0:
                body += main.statements(main.budget)
            if self.choices.chance(0.4):
                body += main.observe()
        if is_protected:
            handler = ["except Exception as error:", f"    {main.log}.append(type(error).__name__)"]
            body = ["try:", *indent(body), *handler]
        main.bound &= bound
        if self.choices.chance(0.75):
            lines = ["for i in range(n):", *indent(body)]
        else:
            lines = ["i = -1", "while i < n - 1:", *indent(["i += 1", *body])]
        return lines + main.sometimes(0.15, "else")

    def main_body(self, main: Function) -> Lines:
        choices = self.choices
        lines = []
        for kind in self.rng.sample(choices.kinds, min(len(choices.kinds), 2)):
            if all(each.kind != kind for each in main.variables):
                value = main.value(kind, 0)
                lines += main.bind(main.declare(kind), value)
        if choices.has("closure") and choices.chance(0.4):
            lines += main.closure()
            self.callees.append(main.callees[-1])
        around = [name for name in ("try_except", "try_finally", "with_block") if choices.has(name)]
        if around and main.may_handle and choices.chance(0.15):
            main.pending = lambda: self.hot_loop(main)
            lines += getattr(main, self.rng.choice(around))()
        else:
            lines += self.hot_loop(main)
        if main.is_generator:
            lines += main.suspend()
        return lines + self.final_state(main) + main.leave()

    def final_state(self, main: Function) -> Lines:
        """Logs most variables. Those that it leaves out may be dead in the loop."""
        sure, unsure = [], []
        for variable in main.variables:
            text = variable.name
            if variable.kind == "node":
                text = main.fill(f"{text}.~count, {text}.~load, {text}.~link")
            if self.choices.chance(0.2):
                continue
            if variable.name in main.bound:
                sure.append(text)
            elif self.choices.has("unbound"):
                unsure.append(text)
        groups = [", ".join(sure), *unsure]
        return [f"{main.log}.append([{group}])" for group in groups if group]

    def calls(self, main: Function) -> Lines:
        """The first call makes the loop hot, and the others enter its code in other states."""
        # At the default threshold, side traces wait a long time to be compiled.
        first = "ROUNDS * 3" if self.choices.chance(0.1) else "ROUNDS"
        schedule = [(first, self.rng.choice(["0", "0", "1", "ROUNDS // 2"]))]
        for _ in range(self.rng.randint(2, 3)):
            count = self.rng.choice(["1", "4", "4", "6", "ROUNDS // 4"])
            schedule.append((count, self.rng.choice(["0", "1", "2", "3", "ROUNDS"])))
        lines = []
        for count, start in schedule:
            arguments = [count, start, *map(main.literal, main.signature.parameters)]
            call = f"{main.signature.name}({', '.join(arguments)})"
            result = call if main.signature.result else f"list({call})"
            lines += ["with Attempt():", f"    {main.log}.append({result})"]
        return lines

    def case(self) -> Case:
        choices = self.choices
        method = None
        definitions = []
        if choices.has("helper") or choices.has("generator"):
            helper = self.signature("helper", self.rng.randint(1, 2))
            if helper.parameters[0] == "node" and choices.chance(0.5):
                helper = method = replace(helper, is_method=True)
            else:
                definitions += self.helper(helper)
            self.callees.append(helper)
        signature = self.signature("run", self.rng.randint(1, 3))
        budget = self.rng.randint(2, 4 if self.callees else 6)
        main = Function(choices, signature, self.callees, Position(counter="n"), budget)
        for name in choices.classes:
            definitions += self.class_definition(name, method, main)
        definitions += main.definition(self.main_body(main), counter="n")
        if any(choices.own("Manager") in line for line in definitions):
            definitions += main.fill(MANAGER).split("\n")
        if choices.has("global"):
            definitions.append(main.fill("~total = @small"))
        lines = [
            f"print('case {choices.number}', flush=True)",
            f"{main.log} = []",
            *definitions,
            *self.calls(main),
            f"report(repr({main.log}))",
        ]
        return Case("\n".join(lines) + "\n", choices.functions_made, not choices.has("untrue"))


def program(cases: list[Case], rounds: int) -> str:
    """`rounds` is the length of the hot loops."""
    return "\n\n".join([PRELUDE.format(rounds=rounds), *(case.source for case in cases)])
