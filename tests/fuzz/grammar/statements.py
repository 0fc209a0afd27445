"""Writes the statements of one function. Each method gives lines of source."""

from collections.abc import Callable
from dataclasses import replace

from .choices import Choices
from .expressions import Callee, Expressions, Position, Variable
from .productions import PATTERNS, PHRASES, TARGETS, USES

Lines = list[str]

WRITES = {"assign", "rebind", "store", "change", "unpack", "delete"}
SIMPLE = WRITES | {"observe", "annotate", "jump", "throw"}
HANDLING = {"try_except", "try_finally", "try_star", "with_block"}
NESTING_LIMIT = 3
LOOP_LIMIT = 2


def indent(lines: Lines) -> Lines:
    return [f"    {line}" for line in lines]


class Function(Expressions):
    """`budget` is roughly how many statements are still to be written."""

    def __init__(
        self,
        choices: Choices,
        signature: Callee,
        callees: list[Callee],
        position: Position,
        budget: int,
    ) -> None:
        super().__init__(choices, callees, position)
        choices.functions_made += 1
        self.signature = signature
        self.is_generator = signature.result is None
        self.may_handle = not self.is_generator or choices.has("generator_handlers")
        self.budget = budget
        self.log = choices.own("log")
        self.outer: list[Variable] = []
        # The next block starts with what this writes.
        self.pending: Callable[[], Lines] | None = None
        self.parameters = [self.declare(kind) for kind in signature.parameters]
        self.bound = {each.name for each in self.parameters}

    def definition(self, body: Lines, counter: str = "i") -> Lines:
        choices, result = self.choices, self.signature.result
        is_typed = choices.has("annotated") and choices.chance(0.7)
        variables = [Variable(counter, "int", "int"), Variable("start", "int", "int")]
        variables += self.parameters
        if self.signature.is_method:
            variables.insert(0, variables.pop(2))
        heads = [each.name + f": {each.annotation}" * is_typed for each in variables]
        returns = f" -> {choices.annotation(result)}" if is_typed and result else ""
        shared = [f"nonlocal {each.name}" for each in self.outer if each.name in self.written]
        if choices.own("total") in self.written:
            shared.append(f"global {choices.own('total')}")
        return [f"def {self.signature.name}({', '.join(heads)}){returns}:", *indent(shared + body)]

    def body(self) -> Lines:
        """The whole of a function that has no hot loop."""
        lines = self.statements(self.budget)
        if self.is_generator:
            self.pending = self.suspend
            lines += self.rng.choice([self.for_loop, self.while_loop, self.suspend])()
            self.pending = None
        return lines + self.leave()

    def statements(self, count: int) -> Lines:
        lines = self.statement()
        for _ in range(count - 1):
            if self.budget > 0:
                lines += self.statement()
        return lines

    def statement(self) -> Lines:
        self.budget -= 1
        if self.is_generator and self.choices.chance(0.25):
            return self.suspend()
        if self.callees and self.calls_left > 0 and self.choices.chance(0.1):
            return self.use(self.rng.choice(self.callees))
        weights = self.choices.weights
        may_nest = self.budget > 0 and self.position.nesting < NESTING_LIMIT
        names = [name for name in weights if may_nest or name in SIMPLE]
        names = [name for name in names if self.may_handle or name not in HANDLING]
        earlier = len(self.writes)
        lines: Lines = []
        while not lines:
            [name] = self.rng.choices(names, [weights[name] for name in names])
            lines = getattr(self, name)()
        # A mistake about the flow through a statement shows when what it wrote is read.
        if name not in WRITES and self.writes[earlier:] and self.choices.chance(0.7):
            lines += self.read_back(*self.rng.choice(self.writes[earlier:]))
        return lines

    def read_back(self, place: str, kind: str) -> Lines:
        if place.isidentifier() and place not in self.bound and not self.may_read_unbound():
            return []
        inner = {"maybe": self.choices.payload, "link": "node"}.get(kind, kind)
        text = self.fill(self.rng.choice(USES[inner]).text).replace("%", place)
        if inner != kind and not (self.dares() and self.choices.chance(0.5)):
            text = f"None if {place} is None else {text}"
        return [f"{self.log}.append({text})"]

    def block(self, head: str, position: Position | None = None, keeps: bool = False) -> Lines:
        """With `keeps`, what the block binds is taken to be bound after it."""
        bound, callees = set(self.bound), list(self.callees)
        position = position or self.position
        with self.at(replace(position, nesting=position.nesting + 1)):
            pending, self.pending = self.pending, None
            lines = pending() if pending else []
            # What one clause has learnt or done is most at risk from the next.
            if not lines and self.choices.has("rebind") and self.choices.chance(0.35):
                lines = self.rebind()
            if not lines or self.choices.chance(0.3):
                lines += self.statements(self.rng.choice([1, 1, 2, 2, 3]))
        if not keeps:
            self.bound &= bound
        self.callees = callees
        return [f"{head}:", *indent(lines)]

    def sometimes(self, share: float, head: str) -> Lines:
        return self.block(head) if self.choices.chance(share) else []

    def some_kind(self) -> str:
        """Mostly the kind of a variable that is there already."""
        if self.variables and self.choices.chance(0.6):
            return self.rng.choice(self.variables).kind
        return self.rng.choice(self.choices.kinds)

    def depth(self) -> int:
        return self.rng.choice([1, 1, 1, 2])

    def assign(self) -> Lines:
        if self.choices.has("global") and self.choices.chance(0.2):
            self.written.add(self.choices.own("total"))
            return [self.fill("~total = @stored")]
        kind = self.some_kind()
        value = self.value(kind, self.depth())
        return self.bind(self.writable(kind), value)

    def rebind(self) -> Lines:
        """Assigns a variable that has just been used, which outdates what was known of it."""
        variables = [each for each in self.mentions[-3:] if each.is_writable]
        if not variables:
            return []
        variable = self.rng.choice(variables)
        self.written.add(variable.name)
        return self.bind(variable, self.value(variable.kind))

    def bind(self, variable: Variable, value: str) -> Lines:
        if value == variable.name:
            value = self.literal(variable.kind)
        self.writes.append((variable.name, variable.kind))
        self.bound.add(variable.name)
        may_annotate = self.choices.has("annotated") and variable not in self.outer
        if may_annotate and self.choices.chance(0.4):
            return [f"{variable.name}: {variable.annotation} = {value}"]
        return [f"{variable.name} = {value}"]

    def target(self) -> tuple[str, str] | None:
        """An attribute or an item, and its kind."""
        kind = self.rng.choice(["int", "maybe", "maybe", "link"]) if self.choices.classes else "int"
        target = self.choose(TARGETS[kind])
        if target is None:
            return None
        self.writes.append((self.fill(target.text, 0), kind))
        return self.writes[-1]

    def store(self) -> Lines:
        if not (target := self.target()):
            return []
        text, kind = target
        if not self.choices.has("clearing"):
            kind = {"maybe": self.choices.payload, "link": "node"}.get(kind, kind)
        return [f"{text} = {self.value(kind)}"]

    def observe(self) -> Lines:
        kind = self.some_kind()
        if kind == "node":
            kind = self.rng.choice(["int", "maybe", "maybe", self.choices.payload])
        return [f"{self.log}.append({self.expression(kind, self.depth())})"]

    def change(self) -> Lines:
        return [self.expand("change")]

    def unpack(self) -> Lines:
        if self.choices.has("list") and self.dares():
            return [self.fill("!int, *!list = @list")]
        kinds = [self.some_kind(), self.some_kind()]
        values = [self.value(kind, 0) for kind in kinds]
        names = [self.writable(kind).name for kind in kinds]
        self.bound.update(names)
        return [f"{', '.join(names)} = {', '.join(values)}"]

    def annotate(self) -> Lines:
        """An annotation with no value."""
        if self.choices.chance(0.6) and (target := self.target()):
            return [f"{target[0]}: {self.choices.annotation(target[1])}"]
        variable = self.writable(self.some_kind())
        return [] if variable in self.outer else [f"{variable.name}: {variable.annotation}"]

    def delete(self) -> Lines:
        if self.choices.chance(0.3) and (part := self.choose(PHRASES["deletion"])):
            return [f"del {self.fill(part.text, 0)}"]
        names = [each.name for each in self.variables if each.name in self.bound]
        if not names or not self.choices.has("unbound"):
            return []
        name = self.rng.choice(names)
        self.bound.remove(name)
        self.written.add(name)
        return self.guarded(f"del {name}", ends_hot_loop=not self.position.is_protected)

    def guarded(self, line: str, ends_hot_loop: bool) -> Lines:
        """Puts a test before a statement that would otherwise leave the rest nothing to do."""
        if ends_hot_loop and self.position.in_hot_loop and self.choices.chance(0.9):
            return [f"if i == n - {self.rng.randint(1, 3)}:", *indent([line])]
        if self.position.nesting > 1 and self.choices.chance(0.4):
            return [line]
        return [f"if {self.expand('test')}:", *indent([line])]

    def leave(self) -> Lines:
        result = self.signature.result
        return [f"return {self.value(result or 'int')}"]

    def jump(self) -> Lines:
        position = self.position
        if position.may_break and self.choices.chance(0.7):
            word = self.rng.choice(["break", "continue"])
            return self.guarded(word, ends_hot_loop=word == "break" and position.loops == 0)
        return self.guarded(self.leave()[0], ends_hot_loop=True) if position.may_return else []

    def throw(self) -> Lines:
        forms = ["raise @exception"] * 3 + ["assert @test", "raise @exception from None"]
        form = self.rng.choice(forms + ["raise"] * 3 * self.position.in_handler)
        return self.guarded(self.fill(form), ends_hot_loop=not self.position.is_protected)

    def branch(self) -> Lines:
        lines = self.block(f"if {self.expand('test')}")
        if self.choices.chance(0.15):
            lines += self.block(f"elif {self.expand('test')}")
        return lines + self.sometimes(0.35, "else")

    def loop(self, head: str, first: Lines) -> Lines:
        inside = replace(self.position, loops=self.position.loops + 1, may_break=True)
        head, *body = self.block(head, inside)
        return [head, *indent(first), *body, *self.sometimes(0.35, "else")]

    def for_loop(self) -> Lines:
        if self.position.loops >= LOOP_LIMIT:
            return []
        return self.loop(f"for {self.expand('loop_head')}", [])

    def while_loop(self) -> Lines:
        if self.position.loops >= LOOP_LIMIT:
            return []
        turns = self.choices.new_name("turns")
        test = self.fill(self.rng.choice(["2", "@counter % 3", "3 and (@test)"]))
        if self.choices.has("walrus"):
            return [f"{turns} = -1", *self.loop(f"while ({turns} := {turns} + 1) < {test}", [])]
        return [f"{turns} = 0", *self.loop(f"while {turns} < {test}", [f"{turns} += 1"])]

    def attempt(self, head: str, is_protected: bool) -> Lines:
        """The body of a `try` or `with`, which may end by raising."""
        is_protected = is_protected or self.position.is_protected
        inside = replace(self.position, is_protected=is_protected)
        lines = self.block(head, inside, keeps=True)
        if is_protected and self.choices.chance(0.4):
            lines += indent([self.fill("if @phase:"), self.fill("    raise @exception")])
        return lines

    def handlers(self, keyword: str, position: Position) -> Lines:
        lines = []
        inside = replace(position, in_handler=True)
        caught = [self.expand("caught")] * self.choices.chance(0.5)
        if not caught or self.choices.chance(0.8):
            caught.append("Exception")
        for classes in caught:
            if self.choices.chance(0.5):
                head, *body = self.block(f"{keyword} {classes} as error", inside)
                lines += [head, f"    {self.log}.append(type(error).__name__)", *body]
            else:
                lines += self.block(f"{keyword} {classes}", inside)
        return lines + self.sometimes(0.25, "else")

    def cleanup(self) -> Lines:
        return self.block("finally", keeps=True)

    def try_except(self) -> Lines:
        lines = self.attempt("try", True) + self.handlers("except", self.position)
        return lines + (self.cleanup() if self.choices.chance(0.3) else [])

    def try_finally(self) -> Lines:
        return self.attempt("try", False) + self.cleanup()

    def try_star(self) -> Lines:
        inside = replace(self.position, may_break=False, may_return=False)
        lines = self.attempt("try", True) + self.handlers("except*", inside)
        return lines + (self.cleanup() if self.choices.chance(0.2) else [])

    def with_block(self) -> Lines:
        swallows = self.choices.chance(0.5)
        items = [f"~Manager(@leaf, {swallows})" + self.rng.choice(["", " as !int"])]
        if self.choices.chance(0.15):
            items.append("~Manager(@counter, @phase)")
        return self.attempt(self.fill(f"with {', '.join(items)}"), swallows)

    def match_block(self) -> Lines:
        kind = self.some_kind()
        if kind not in PATTERNS:
            return []
        subject = self.fill("@int % 4") if kind == "int" else self.value(kind)
        cases = []
        for _ in range(self.rng.randint(1, 3)):
            pattern = self.rng.choice(self.choices.allowed(PATTERNS[kind])).text
            guard = " if @test" * self.choices.chance(0.25)
            cases += self.block(self.fill(f"case {pattern}{guard}"))
        return [f"match {subject}:", *indent(cases + self.sometimes(0.4, "case _"))]

    def closure(self) -> Lines:
        choices = self.choices
        result = None if choices.has("generator") and choices.chance(0.4) else self.some_kind()
        signature = Callee(choices.new_name("inner"), [self.some_kind()], result)
        position = Position(loops=1, nesting=1, is_protected=self.position.is_protected)
        inner = Function(choices, signature, [], position, self.rng.randint(1, 3))
        self.budget -= inner.budget
        inner.outer = list(self.variables)
        inner.variables += self.variables
        inner.bound |= self.bound
        lines = inner.definition(inner.body())
        self.callees.append(signature)
        between = self.statement() if self.choices.chance(0.4) else []
        return lines + between + self.use(signature)

    def suspend(self) -> Lines:
        self.pending = None
        forms = ["yield @stored"] * 3 + ["!int = (yield @stored) or @leaf"]
        forms += ["yield from @items"] * self.may_handle
        return [self.fill(self.rng.choice(forms))]

    def use(self, callee: Callee) -> Lines:
        call = self.call(callee)
        if callee.result is not None:
            if self.choices.chance(0.5):
                return self.bind(self.writable(callee.result), call)
            return [f"{self.log}.append({call})"]
        if self.choices.chance(0.4):
            return self.loop(f"for {self.writable('int').name} in {call}", [])
        if self.is_generator and self.may_handle:
            return [f"yield from {call}"]
        if self.choices.chance(0.5):
            return [f"{self.log}.append({self.rng.choice(['sum', 'list', 'any'])}({call}))"]
        name = self.choices.new_name("stream")
        steps = [f"next({name}, None)", f"{name}.close()"]
        if self.dares():
            steps += [self.fill(f"{name}.send(@stored)"), self.fill(f"{name}.throw(@error())")]
        chosen = [steps[0], self.rng.choice(steps)]
        return [f"{name} = {call}", *(f"{self.log}.append({step})" for step in chosen)]
