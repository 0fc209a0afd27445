"""Generates hot loops whose invariants are broken by way of libraries and reflection.

A case keeps ints in a field, a container or a variable, and reads them in typed code. It reaches
that place again by a chain of *routes*, each of which gives back the object that it is given, and
writes to it. Late in the loop, what it writes is of another class. `@` is a route's operand, `~` the
case's suffix, `$` the place and `%` the value.
"""

import random
import re
import textwrap
from collections.abc import Collection, Sequence

PRELUDE = """\
# mypy: ignore-errors
import bisect, copy, dataclasses, functools, gc, heapq, importlib, itertools, json, logging
import operator, os, pickle, sys, threading, types
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Optional


class Odd(int):
    def __add__(self, other):
        return "odd"


def describe(error):
    # A failed check goes on to say where its value may have come from.
    text = str(error).split(" (")[0].splitlines()[0] if type(error).__name__ == "CheckError" else ""
    return f"{type(error).__name__} at line {error.__traceback__.tb_lineno}: {text}"


def late(name):
    if name not in sys.modules:
        with open(os.path.join(os.path.dirname(__file__), name + ".py"), "w") as file:
            file.write("def same(value, turn: int = 0):\\n    return value\\n")
        importlib.invalidate_caches()
    return importlib.import_module(name)
"""

# A case has those that it names.
DEFINITIONS = {
    "same": "def same~(value):\n    return value",
    "last": "def last~(*values, **named):\n    return named['value'] if named else values[-1]",
    "closed": "def closed~(value):\n    def get():\n        return value\n    return get",
    "once": "def once~(value):\n    yield value",
    "relay": "def relay~(value):\n    yield from [value]",
    "wait": "async def wait~(value):\n    return value",
    "finish": "def finish~(task):\n    try:\n        task.send(None)\n"
    "    except StopIteration as stop:\n        return stop.value",
    "thrown": "def thrown~(value):\n    try:\n        raise Fault~(value)\n"
    "    except Fault~ as fault:\n        return fault.args[0]",
    "Fault": "class Fault~(Exception):\n    def __init__(self, value):\n        self.value = value",
    "Holder": "class Holder~:\n    def __init__(self, value):\n        self.value = value\n"
    "    def get(self):\n        return self.value\n    shown = property(get)",
    "Slot": "class Slot~:\n    __slots__ = ('value',)\n"
    "    def __init__(self, value):\n        self.value = value",
    "Frozen": "@dataclasses.dataclass(frozen=True)\nclass Frozen~:\n    value: object",
    "Named": "class Named~(NamedTuple):\n    value: object",
    "Thief": "class Thief~:\n    def take(self, other):\n        self.loot = other\n        return 0\n"
    "    __eq__ = __lt__ = __gt__ = __radd__ = __getitem__ = __contains__ = take",
    "Nosy": "class Nosy~(type):\n    def __instancecheck__(cls, value):\n"
    "        cls.loot = value\n        return False\nclass Seen~(metaclass=Nosy~): pass",
    "tested": "def tested~(value, meta=Nosy~):\n    isinstance(value, Seen~)\n    return Seen~.loot",
    "looked": "def looked~(value):\n    return locals()['value']",
    "framed": "def framed~(value):\n    return (lambda: sys._getframe(1).f_locals['value'])()",
    "threaded": "def threaded~(value):\n    found = []\n"
    "    thread = threading.Thread(target=found.append, args=(value,))\n"
    "    thread.start()\n    thread.join()\n    return found[0]",
    "logged": "def logged~(value):\n"
    "    return logging.LogRecord('', 0, '', 0, '%s%s', (value, 0), None).args[0]",
    "use": "def use~(n: int, step: int = 1) -> int:\n    return (n + step) * 2",
    "total": "def total~(values: Sequence[int]) -> int:\n"
    "    found = 0\n    for value in values:\n        found += value\n    return found",
    "each": "def each~(values: list[int]) -> Iterator[int]:\n    for value in values:\n        yield value",
    "Ints": "class Ints~(list[int]):\n    def first(self) -> int:\n        return self[0]",
}
for name, theft in {
    "equal": "value == thief",
    "inner": "[value] == [thief]",
    "within": "thief in [value]",
    "added": "value + thief if isinstance(value, list) else thief.take(value)",
    "keyed": "thief[value]",
    "least": "min([(value,), (thief,)])",
    "by_key": "sorted([value], key=thief.take)",
}.items():
    DEFINITIONS[name] = f"def {name}~(value):\n    thief = Thief~()\n    {theft}\n    return thief.loot"

ROUTES = {
    "calls": [
        *("same~(@)", "same~(value=@)", "last~(0, @)", "last~(value=@)", "same~(*[@])"),
        *("closed~(@)()", "(lambda value=@: value)()", "(@ if i else None)", "next(once~(@))"),
        *("next(relay~(@))", "finish~(wait~(@))", "thrown~(@)", "Fault~(@).value"),
    ],
    "containers": [
        *("[@][0]", "(0, @)[-1]", "{0: @}[0]", "{0: @}.get(0)", "{}.setdefault(0, @)", "[@][:].pop()"),
        *("([@] * 2)[1]", "([0] + [@])[1]", "[*[@]][0]", "{**{0: @}}[0]", "dict({0: @}).pop(0)"),
        *("deque([@]).popleft()", "next(iter([@]))", "next(reversed([@]))", "max([@])", "sum([[@]], [])[0]"),
        *("next(enumerate([@]))[1]", "next(zip([@], 'a'))[0]", "list({0: @}.values())[0]", "tuple([@])[0]"),
        *("[it for it in [@]][0]", "list(it for it in [@])[0]", "heapq.heappop([@])", "Named~(@).value"),
    ],
    "objects": [
        *("Holder~(@).value", "Holder~(@).get()", "Holder~(@).shown", "Slot~(@).value", "Frozen~(@).value"),
        *("equal~(@)", "inner~(@)", "within~(@)", "added~(@)", "keyed~(@)", "least~(@)", "by_key~(@)"),
        "tested~(@)",
    ],
    "libraries": [
        *("functools.partial(same~, @)()", "next(map(same~, [@]))", "next(itertools.chain([@]))"),
        *("operator.attrgetter('value')(Holder~(@))", "operator.itemgetter(0)([@])", "logged~(@)"),
        *("copy.copy(Holder~(@)).value", "copy.copy([@])[0]", "dataclasses.replace(Frozen~(@)).value"),
        *("Named~(@)._asdict()['value']", "types.SimpleNamespace(value=@).value"),
    ],
    "reflection": [
        *("getattr(Holder~(@), 'value')", "vars(Holder~(@))['value']", "Holder~(@).__dict__['value']"),
        *("Slot~.value.__get__(Slot~(@))", "object.__getattribute__(Holder~(@), 'value')"),
        *("closed~(@).__closure__[0].cell_contents", "(lambda value=@: 0).__defaults__[0]"),
        *("looked~(@)", "framed~(@)", "once~(@).gi_frame.f_locals['value']"),
        *("iter([@]).__reduce__()[1][0][0]", "[@].pop.__self__[0]"),
    ],
    "threads": ["(threaded~(@) if i == TURN else @)"],
    "imports": ["late('late~').same(@)"],
    "withdrawal": ["(gc.get_referents([@])[0] if i == TURN else @)"],
}

WRONG_VALUES = ["'x'", "1.5", "None", "True", "Odd(3)", "2 ** 70", "[1]"]

LIST_READS = [
    *("use~($[0])", "use~($[-1])", "sum([it + 1 for it in $])", "total~($)", "use~(max($))", "use~($[:1][0])"),
    *("use~(next(each~($)))", "use~(sorted($)[0])", "sum(at * it for at, it in enumerate($))", "$[0] + 1"),
]
LIST_WRITES = [
    *("$[0] = %", "$[:1] = [%]", "$.append(%); del $[0]", "$.insert(0, %); $.pop()", "$.__setitem__(0, %)"),
    *("$.extend([%]); $.pop(0)", "alias = $; alias += [%]; del alias[0]", "operator.setitem($, 0, %)"),
    *("$.clear(); heapq.heappush($, %)", "$.clear(); bisect.insort($, %)", "$.__init__([%])"),
    *("list.append($, %); $.pop(0)", "$[same~(0)] = %", "$[json.loads('0')] = %"),
]
DICT_READS = ["use~($['k'])", "use~($.get('k', 0))", "sum([it + 1 for it in $.values()])", "$['k'] + 1"]
DICT_READS += ["sum([use~(it) for _, it in $.items()])", "use~($.setdefault('k', 0))"]
DICT_WRITES = ["$['k'] = %", "$.update({'k': %})", "$.update(k=%)", "alias = $; alias |= {'k': %}"]
DICT_WRITES += ["$.clear(); $.setdefault('k', %)", "dict.__setitem__($, 'k', %)"]
FIELD_READS = ["use~($.n)", "$.n + 1", "$.get()", "use~($.shown)"]
FIELD_WRITES = [
    *("$.n = %", "setattr($, 'n', %)", "object.__setattr__($, 'n', %)", "$.put(%)", "$.__init__(%)"),
    *("$.__dict__['n'] = %", "vars($).update(n=%)", "place = pickle.loads(pickle.dumps(type($)(%)))"),
    *("place = copy.deepcopy(type($)(%))", "place = Box~(%)", "place = Box~(n=%)", "place = Box~(**{'n': %})"),
    *("Box~.n.__set__($, %)", "if i == TURN: $.__class__ = Other~", "if i == TURN: Box~.n = property(lambda _: 'x')"),
    *("if i == TURN: Box~.get = lambda self: 'x'", "if i == TURN: Box~.get.__code__ = (lambda self: 'x').__code__"),
    "if i == TURN: del $.n; Box~.n = 'x'",
]
METHODS = """
    def get(self) -> int:
        return self.n
    def put(self, n):
        self.n = n
    @property
    def shown(self) -> int:
        return self.n
class Other~:
    n = shown = 'x'"""
PLAIN = "\n    def __init__(self, n):\n        self.n: int = n"
BOXES = [
    "class Box~:" + PLAIN,
    "class Box~:\n    __slots__ = ('n',)" + PLAIN,
    "class Box~(Exception):" + PLAIN,
    *(f"@dataclasses.dataclass({it})\nclass Box~:\n    n: int" for it in ("", "frozen=True", "slots=True")),
]
# The type of a place, how it is made, and how it is read and written.
PLACES = [
    ("list[int]", "[1, 2, 3]", LIST_READS, LIST_WRITES),
    ("list[int]", "[it * 2 for it in range(1, 4)]", LIST_READS, LIST_WRITES),
    ("Ints~", "Ints~([1, 2])", [*LIST_READS, "$.first()"], [*LIST_WRITES, "if i == TURN: Ints~.__getitem__ = lambda *_: 'x'"]),
    ("deque[int]", "deque([1, 2])", ["use~($[0])", "total~($)"], ["$[0] = %", "$.appendleft(%); $.pop()"]),
    ("set[int]", "{1}", ["use~(max($))", "sum([it + 1 for it in $])"], ["$.clear(); $.add(%)", "$.clear(); $.update([%])"]),
    ("dict[str, int]", "{'k': 1}", DICT_READS, DICT_WRITES),
    ("dict[str, int]", "defaultdict(int)", DICT_READS, [*DICT_WRITES, "$.clear(); $.default_factory = lambda: %"]),
    ("dict[str, int]", "Counter()", DICT_READS, DICT_WRITES),
    ("dict[int, int]", "defaultdict(int)", ["sum([it + 1 for it in $])", "total~(list($))"], ["$.clear(); $[%]"]),
    ("tuple[int, int]", "(1, 2)", ["use~($[0])", "use~(*$)", "total~($)"], ["place = (%, 2)", "place = ((%,) + $)[:2]"]),
    *[("Box~", "Box~(1)", FIELD_READS, FIELD_WRITES)] * 5,
]
# Variables and the like: what comes before the loop, a write and a read.
VARIABLES = [
    ("step = 1\ndef get() -> int:\n    return step", "get.__closure__[0].cell_contents = %", "use~(get())"),
    ("step = 1\ndef put(value):\n    nonlocal step\n    step = value", "put(%)", "use~(step)"),
    ("def get(step=1) -> int:\n    return step", "get.__defaults__ = (%,)", "use~(get())"),
    ("globals()['step~'] = 1", "globals()['step~'] = %", "use~(step~)"),
    ("class Local:\n    step: int = 1", "Local.step = %", "use~(Local().step + Local.step)"),
    ("class Pair(NamedTuple):\n    n: int", "pair = Pair(%)", "use~(pair.n) if 'pair' in dir() else 0"),
    ("step = 1", "step = %", "use~(step)"),
]

FEATURES = [*ROUTES]


def choose_features(seed: str, excluded: Collection[str]) -> frozenset[str]:
    """One choice serves a whole program, since some routes end all of its proofs."""
    rng = random.Random(seed)
    chance = {"withdrawal": 0.08, "imports": 0.3, "threads": 0.3, "reflection": 0.5}
    chosen = {feature for feature in FEATURES if rng.random() < chance.get(feature, 0.8)}
    return frozenset(chosen.difference(excluded))


class Case:
    def __init__(self, seed: str, number: int, features: frozenset[str]) -> None:
        self.rng = random.Random(f"{seed}/{number}")
        self.number = number
        self.routes = [route for name in sorted(features) for route in ROUTES[name]] or ["@"]
        self.may_withdraw = "withdrawal" in features

    def route(self, operand: str) -> str:
        for _ in range(self.rng.choice([0, 1, 1, 2, 3])):
            operand = self.rng.choice(self.routes).replace("@", operand)
        return operand

    def parts(self) -> tuple[str, str, list[str]]:
        """What comes before the loop, a write, and some reads."""
        rng = self.rng
        if rng.random() < 0.12:
            setup, write, read = rng.choice(VARIABLES)
            return setup, write, [read]
        annotation, made, reads, writes = rng.choice(PLACES)
        write = rng.choice([it for it in writes if self.may_withdraw or "__code__" not in it])
        setup = f"place: {annotation} = {made}"
        if rng.random() < 0.3:
            setup += f"\nkept: {annotation} = {self.route('place')}"
            reads = [*reads, *(read.replace("$", "kept") for read in reads)]
        write = f"target = {self.route('place')}\n{write.replace('$', 'target')}"
        return setup, write, [read.replace("$", "place") for read in rng.sample(reads, 2)]

    def source(self, rounds: int) -> str:
        rng = self.rng
        setup, write, reads = self.parts()
        # The wrong value comes by a path that is compiled, or by one that has never run.
        wrong = rng.choice(WRONG_VALUES)
        value = rng.choice([f"({wrong} if i == TURN else i)", "values[i == TURN]"])
        write = write.replace("%", self.route(value))
        when = rng.choice(["True", "True", "i % 3 == 0", "i == TURN", "i >= TURN"])
        steps = [f"if {when}:\n{indent(write)}", *(f"log.append({read})" for read in reads)]
        loop = "\n".join(
            f"try:\n{indent(step)}\nexcept Exception as error:\n    log.append(describe(error))"
            for step in steps
        )
        values = rng.choice([f"[7, {wrong}]", f"pickle.loads(pickle.dumps([7, {wrong}]))"])
        body = f"i = 1\nlog = []\nvalues = {values}\n{setup}\nfor i in range(ROUNDS):\n{indent(loop)}"
        body += "\nprint(ascii(log[-24:]))"
        text = f"def case~() -> None:\n{indent(body)}\nprint('case {self.number}', flush=True)\n"
        text += "try:\n    case~()\nexcept Exception as error:\n    print(describe(error))\n"
        definitions = {**DEFINITIONS, "Box": rng.choice(BOXES) + METHODS}
        text = with_definitions(text, definitions).replace("~", f"_{self.number}")
        return text.replace("ROUNDS", str(rounds)).replace("TURN", str(rounds - 4))


def indent(text: str) -> str:
    return textwrap.indent(text, "    ")


def with_definitions(text: str, definitions: dict[str, str]) -> str:
    """Puts before a text the definitions that it names, and those that they name."""
    ordered: list[str] = []

    def add(part: str) -> None:
        for name in re.findall(r"(\w+)~", part):
            if definition := definitions.pop(name, None):
                add(definition)
        ordered.append(part)

    add(text)
    return "\n".join(ordered)


def program(seed: str, numbers: Sequence[int], features: frozenset[str], rounds: int) -> str:
    """The same arguments always give the same text, and a case's text ignores its neighbours."""
    heading = f"# seed {seed}, features: {' '.join(sorted(features))}\n"
    cases = [Case(seed, number, features).source(rounds) for number in numbers]
    return "\n\n".join([PRELUDE + heading, *cases])
