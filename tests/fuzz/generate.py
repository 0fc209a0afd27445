"""Builds programs out of independent cases. A case is a hot loop and the definitions it uses."""

import random
import re
import textwrap
from collections.abc import Sequence

from scope import Context, Scope, Signature
from templates import FEATURES, KINDS

PRELUDE = """\
import copy
import functools
import heapq
import itertools
import math
import sys
from collections import OrderedDict, deque
from collections.abc import Callable, Generator, Iterator
from typing import Any, Optional


def dynamic(value):
    return value


@functools.lru_cache(maxsize=4)
def remembered(count, step=1):
    return count if count < 2 else remembered(count - 1, step) * 3 + step


class Made:
    def __new__(cls, value, **more):
        return super().__new__(cls) if value % 4 else value

    def __init__(self, value, **more):
        self.total = sum((value, *more.values()))

    def __getattr__(self, name):
        return self.total


def describe(error):
    # The wording of other errors differs between Pythons.
    name = type(error).__name__
    return str(error) if name == "CheckError" else name


def summary(log):
    return len(log), int.from_bytes(ascii(log).encode(), "big") % (2**61 - 1), log[-4:]
"""

# Without an annotation a variable would take the narrower type of its first value.
ALWAYS_ANNOTATED = {"number", "dynamic", "object", "maybe", "function", "stream"}
# Shared with other functions, these could make a function call itself for ever.
LOCAL_KINDS = {"function", "stream"}
SHOWN_AS = {"set": "sorted({})", "function": "callable({})", "stream": "list({})"}

BASE_CLASS = """\
def __init__(self, count«: int», weight«: float»)« -> None»:
    self.count = count
    self.weight = weight
    self.link«: "Optional[~base]"» = None
def __repr__(self)« -> str»:
    return f"<{type(self).__name__} {self.count} {self.weight} {self.link is None}>"
def __add__(self, other«: "~base"»)« -> "~base"»:
    return ~base((self.count @ring other.count) % @modulus, self.weight @ring other.weight)
def __len__(self)« -> int»:
    return int(self.count % 5)
def __getitem__(self, index«: int»)« -> int»:
    return (self.count @ring index) % @modulus
def __enter__(self)« -> int»:
    return self.count
def __exit__(self, kind, error, traceback):
    self.weight += 1.0
    return kind is @error
def get_level(self)« -> int»:
    return self.count @floor @modulus
def set_level(self, value«: int»)« -> None»:
    self.count = value ^ @small
level = property(get_level, set_level)"""

TOKEN_CLASS = """\
def __init__(self, value«: int»)« -> None»:
    self.value = value
def __del__(self)« -> None»:
    global ~global
    ~log.append(self.value)
    ~global = (~global + self.value) % @modulus"""

RECURSIONS = [
    "return (~recursive(depth - 1, @stored) @ring @int) % @modulus",
    "return (~recursive(depth - 2, @stored) + ~recursive(depth - 1, @leaf)) % @modulus",
    "$int = ~recursive(depth - 1, @stored)\n@block\nreturn @stored",
]

YIELDS = [
    "yield @stored",
    "$int = (yield @stored) or @leaf",
    "yield @leaf\n    if @bool:\n        yield from [@stored, @leaf]",
]


def indent(*parts: str) -> str:
    return textwrap.indent("\n".join(part for part in parts if part), "    ")


class Case:
    def __init__(self, seed: str, number: int, features: frozenset[str]) -> None:
        self.rng = random.Random(f"{seed}/{number}")
        self.features = features
        self.context = Context(self.rng, features, number, self.rng.choice([40, 150, 400, 1300]))
        self.typed_share = self.rng.choice([0.0, 0.5, 1.0, 1.0])
        self.globals: dict[str, str] = {}
        self.parts: list[str] = []

    def is_typed(self) -> bool:
        return self.rng.random() < self.typed_share

    def fixed_text(self, template: str) -> str:
        """Fills a template in which annotations stand between guillemets."""
        text = re.sub("«(.*?)»", r"\1" if self.is_typed() else "", template)
        return Scope(self.context, {}).fill(text)

    def annotation(self, kind: str) -> str:
        text = Scope(self.context, {}).fill(KINDS[kind][0])
        return f'"{text}"' if kind in ("object", "maybe") else text

    def declare(self, scope: Scope, kinds: list[str], typed: bool) -> str:
        lines = []
        for kind in kinds:
            name = self.context.new_name(kind)
            annotated = typed and (kind in ALWAYS_ANNOTATED or self.rng.random() < 0.5)
            annotation = f": {self.annotation(kind)}" if annotated else ""
            value = scope.storable(kind, 0)
            if kind == "int":
                # The sum is never a bool, so the variable is inferred to be an int.
                value += " + 0"
            lines.append(f"{name}{annotation} = {value}")
            scope.variables[name] = kind
        return "\n".join(lines)

    def some_kinds(self, count: int, shared: bool) -> list[str]:
        kinds = [kind for kind in self.context.kinds() if not (shared and kind in LOCAL_KINDS)]
        return self.rng.choices([*kinds, "int", "int", "float"], k=count)

    def outer_declarations(self, body: str, enclosing: dict[str, str]) -> str:
        used = set(re.findall(r"\w+", body))
        lines = [f"global {name}" for name in self.globals if name in used]
        return "\n".join(lines + [f"nonlocal {name}" for name in enclosing if name in used])

    def function(
        self,
        name: str,
        parameters: dict[str, str],
        result: str,
        template: str = "@block\nreturn @result",
        calls: int = 0,
        enclosing: dict[str, str] | None = None,
    ) -> str:
        """A parameter may carry a default, as in `extra=1`. A `result` of "" makes a generator."""
        typed = self.is_typed()
        variables = {**self.globals, **(enclosing or {})}
        heads = []
        for parameter, kind in parameters.items():
            bare, equals, default = parameter.partition("=")
            annotation = f": {self.annotation(kind)}" if typed and bare != "self" else ""
            heads.append(f"{bare}{annotation}{equals}{default}")
            if bare not in ("self", "depth"):
                variables[bare] = kind
        scope = Scope(self.context, variables, "1", result or None, calls, loops_left=1)
        scope.counter = self.rng.choice(scope.named("int"))
        setup = self.declare(scope, ["int", *self.some_kinds(1, shared=True)], typed)
        if "self" in parameters:
            alias = self.context.new_name("me")
            setup += f"\n{alias}{': ' + self.annotation('object') if typed else ''} = self"
            variables[alias] = "object"
        body = f"{setup}\n{scope.fill(template)}"
        returns = self.annotation(result) if result else "Generator[int, Optional[int], None]"
        head = f"def {name}({', '.join(heads)}){f' -> {returns}' if typed else ''}:"
        return f"{head}\n{indent(self.outer_declarations(body, enclosing or {}), body)}"

    def add_classes(self) -> None:
        base = self.context.definitions["base"][0]
        slots = self.rng.random() < 0.3
        step = {"self": "object", "amount": "int"}
        members = indent(
            "__slots__ = ('count', 'weight', 'link')" if slots else "",
            self.fixed_text("scale«: int» = @small\n" + BASE_CLASS),
            self.function("step", step, "int"),
            self.function("measure", {"self": "object"}, "float"),
        )
        self.parts.append(f"class {base}:\n{members}")
        for _ in range(self.rng.randint(0, 3)):
            name = self.context.new_name("Derived")
            parent = self.rng.choice(self.context.definitions["class"])
            ending = self.rng.choice(["return @result", "return super().step(@stored)"])
            override = self.function("step", step, "int", f"@block\n{ending}")
            members = indent("__slots__ = ()" if slots else "", override)
            self.parts.append(f"class {name}({parent}):\n{members}")
            self.context.define("class", name)
        method = self.context.new_name("method")
        self.parts.append(self.function(method, step, "int"))
        self.context.define("method", method)

    def add_functions(self) -> None:
        context = self.context
        unary = context.new_name("unary")
        self.parts.append(self.function(unary, {"value": "int", "extra=1": "int"}, "int"))
        context.define("unary", unary)
        if "recursion" in self.features:
            name = context.new_name("recursive")
            ending = self.rng.choice(RECURSIONS).replace("~recursive", name)
            template = f"if depth <= 0:\n    return @result\n{ending}"
            self.parts.append(
                self.function(name, {"depth": "int", "value": "int"}, "int", template)
            )
            context.define("recursive", name)
        if "generators" in self.features:
            name = context.new_name("generator")
            template = f"for ?k in range(depth):\n    @block\n    {self.rng.choice(YIELDS)}"
            if "finalizers" in self.features:
                template = f"try:\n{indent(template)}\nfinally:\n    ~log.append(@leaf)"
            self.parts.append(self.function(name, {"depth": "int"}, "", template))
            context.define("generator", name)
        for _ in range(self.rng.randint(0, 3)):
            kinds = self.some_kinds(self.rng.randint(1, 3), shared=True)
            parameters = {context.new_name(kind): kind for kind in kinds}
            result = self.some_kinds(1, shared=True)[0]
            names = [context.new_name("helper") for _ in range(1 + ("patching" in self.features))]
            self.parts += [self.function(name, parameters, result, calls=1) for name in names]
            context.functions.append(Signature(names[0], kinds, result, *names[1:]))

    def closure(self, scope: Scope) -> str:
        name = self.context.new_name("closure")
        captured = {
            variable: kind
            for variable, kind in scope.variables.items()
            if variable not in self.globals and kind not in LOCAL_KINDS and self.rng.random() < 0.4
        }
        text = self.function(name, {"value": "int"}, "int", enclosing=captured)
        self.context.functions.append(Signature(name, ["int"], "int"))
        return text

    def hot_loop(self, scope: Scope) -> str:
        counter = scope.counter = self.context.new_name("i")
        statements = [scope.block(1) for _ in range(self.rng.randint(1, 7))]
        for _ in range(self.rng.randint(0, 3)):
            statements.insert(self.rng.randint(0, len(statements)), scope.event())
        if self.features & {"raising", "violations"}:
            handler = scope.fill("except Exception as ?e:\n    ~log.append(describe(?e))")
            cut = self.rng.randint(1, len(statements))
            groups = [statements[:cut], statements[cut:]]
            statements = [f"try:\n{indent(*group)}\n{handler}" for group in groups if group]
        if self.rng.random() < 0.7:
            statements.append(scope.fill("~log.append(($int, $int2, $float))"))
        limit = self.context.iterations
        if self.rng.random() < 0.7:
            return f"for {counter} in range({limit}):\n{indent(*statements)}"
        return f"{counter} = 0\nwhile {counter} < {limit}:\n" + indent(
            f"{counter} += 1", *statements
        )

    def main_body(self, at_module_level: bool, typed: bool) -> str:
        scope = Scope(self.context, dict(self.globals), calls_left=4, loops_left=2, nesting_left=3)
        kinds = ["int", "int", "float", *self.some_kinds(self.rng.randint(2, 8), shared=False)]
        lines = [self.declare(scope, kinds, typed)]
        if "closures" in self.features and not at_module_level:
            lines.append(self.closure(scope))
        lines.append(self.hot_loop(scope))
        shown = [SHOWN_AS.get(kind, "{}").format(name) for name, kind in scope.variables.items()]
        lines.append(f"print(ascii([{', '.join(shown)}]))")
        return "\n".join(lines)

    def source(self) -> str:
        context = self.context
        log = context.new_name("log")
        context.define("log", log)
        self.parts.append(f"{log}: list[object] = []")
        if "objects" in self.features:
            base = context.new_name("Base")
            context.define("base", base)
            context.define("class", base)
        module = Scope(context, self.globals)
        self.parts.append(self.declare(module, ["int"], typed=True))
        context.define("global", next(iter(self.globals)))
        if "finalizers" in self.features:
            token = context.new_name("Token")
            self.parts.append(f"class {token}:\n{indent(self.fixed_text(TOKEN_CLASS))}")
            context.define("token", token)
        if "objects" in self.features:
            self.add_classes()
        kinds = self.some_kinds(self.rng.randint(0, 3), shared=True)
        self.parts.append(self.declare(module, kinds, typed=True))
        self.add_functions()
        if self.rng.random() < 0.15:
            start = self.main_body(at_module_level=True, typed=True)
        else:
            typed = self.is_typed()
            body = self.main_body(at_module_level=False, typed=typed)
            head = f"def case_{context.number}(){' -> None' if typed else ''}:"
            self.parts.append(f"{head}\n{indent(self.outer_declarations(body, {}), body)}")
            start = f"case_{context.number}()"
        self.parts += [
            f"print('case {context.number}', flush=True)",
            f"try:\n{indent(start)}\nexcept Exception as error:\n    print(ascii(describe(error)))",
            "globals().pop('abs', None)" if "reflection" in self.features else "",
            f"print(ascii(summary({log})))",
        ]
        return "\n".join(part for part in self.parts if part) + "\n"


def choose_features(seed: str, excluded: list[str]) -> frozenset[str]:
    """One choice serves a whole program, since one back door can revoke every proof in it."""
    rng = random.Random(seed)
    rare = {"patching": 0.3, "reflection": 0.15, "violations": 0.15, "finalizers": 0.25}
    chosen = {feature for feature in FEATURES if rng.random() < rare.get(feature, 0.55)}
    return frozenset(chosen.difference(excluded))


def program(seed: str, numbers: Sequence[int], features: frozenset[str]) -> str:
    """The same arguments always give the same text, and a case's text ignores its neighbours."""
    heading = f"# seed {seed}, features: {' '.join(sorted(features))}\n"
    cases = [Case(seed, number, features).source() for number in numbers]
    return "\n\n".join([heading + PRELUDE, *cases])
