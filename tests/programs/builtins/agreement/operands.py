"""The names that rows may use, and the domains of their operands. Each case gets new objects."""

import bisect, copy, functools, heapq, io, itertools, math, operator, random, re  # noqa: F401
from collections import OrderedDict, deque, namedtuple  # noqa: F401

log = []
#: The operands of the running case, of which the first is the receiver.
receivers = []
inf = math.inf
Point = namedtuple("Point", "x y")


def subclass(base):
    """One whose `repr` shows its class."""
    name = base.__name__.title()
    return type(name, (base,), {"__repr__": lambda self: f"{name}({base.__repr__(self)})"})


Int, Float, Str, List, Tuple, Dict = map(subclass, (int, float, str, list, tuple, dict))


class Set(set): pass
class Frozen(frozenset): pass
class Deque(deque): pass


class Contrary(List):
    """A list whose own methods no built-in may call in place of those of `list`."""

    def append(self, item):
        log.append("append")

    def __iter__(self):
        return iter([7, 8])


class Doubling(Dict):
    def __getitem__(self, key):
        return 2 * dict.__getitem__(self, key)

    def __setitem__(self, key, value):
        log.append("setitem")


class Mapping:
    def __init__(self, value):
        self.value = value

    def keys(self):
        return steps(*self.value)

    def __getitem__(self, key):
        log.append(f"get {key}")
        return self.value[key]


class Box:
    """Logs its comparisons. With a value of `None` they raise."""

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        return f"Box({self.value})"

    def tell(self, name, other):
        other = getattr(other, "value", other)
        log.append(f"{self.value}{name}{other}")
        if self.value is None:
            raise LookupError(name)
        return other

    def __lt__(self, other): return self.tell("<", other) > self.value
    def __gt__(self, other): return self.tell(">", other) < self.value
    def __eq__(self, other): return self.tell("==", other) == self.value
    def __add__(self, other): return type(self)(self.tell("+", other) + self.value)
    def __radd__(self, other): return type(self)(self.tell("+r", other) + self.value)
    def __bool__(self): return self.tell("?", 0) != self.value
    def __hash__(self): return hash(self.value)


class Index:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value

    def __repr__(self):
        return f"Index({self.value})"


def boxes(*values):
    return [Box(value) for value in values]


def give(item):
    """Logs a step and the size of the receiver. An exception is raised, and a function changes the receiver."""
    receiver = receivers[0]
    log.append(f"step {len(receiver)}" if isinstance(receiver, (list, deque, dict, set)) else "step")
    if isinstance(item, Exception):
        raise item
    return item(receiver) if callable(item) else item


def steps(*items):
    for item in items:
        yield give(item)
    log.append("end")


class Steps:
    def __init__(self, *items):
        self.items = deque(items)

    def __repr__(self):
        return f"{len(self.items)} left"

    def __iter__(self):
        log.append("iter")
        return self

    def __next__(self):
        if not self.items:
            log.append("end")
            raise StopIteration
        return give(self.items.popleft())


class Sized(Steps):
    def __len__(self):
        log.append("len")
        return len(self.items)


def wipe(receiver):
    if isinstance(receiver, (list, deque, dict, set)):
        receiver.clear()
    return (9, 9)


def rows():
    """Gives one list each time."""
    row = [0, 0]
    for key in range(3):
        row[:] = key, key * key
        yield row


def returning():
    return 5
    yield


def answering(name, answer):
    """An instance whose special method gives or raises the answer."""
    def method(self, *arguments):
        log.append(name)
        if isinstance(answer, Exception):
            raise answer
        return answer
    return type("Answering", (), {name: method, "__repr__": lambda self: "answering"})()


def first(*values):
    log.append("call")
    return values[0]


def last(*values):
    log.append("call")
    return values[-1]


def growing(item):
    receivers[0].append(item)
    return item


def failing(error):
    def function(*values):
        if values[-1] == 1:
            raise error
        return values[-1]
    return function


def missing(owner, get):
    try:
        return get(owner)
    except AttributeError as error:
        return error.name, error.obj is owner


@functools.cache
def mortal_class():
    """Compiled code takes more care once there are finalizers, so only the last part has them."""
    class Mortal(Box):
        def __del__(self):
            log.append(f"del {self.value}")
    return Mortal


def mortal(value):
    log.append(f"new {value}")
    return mortal_class()(value)


def watcher():
    """Looks at the receiver as it dies."""
    return type("Watcher", (), {"__del__": lambda self: log.append(repr(receivers[0]))})()


def mortals(*values):
    for value in values:
        yield mortal(value)
    log.append("end")


def successor(*values):
    return mortal(values[-1].value + 10)


DOMAINS = {
    "iterable": """[3, 1, 2]; []; (True, 2**70, -0.0); 'aé'; {2: 1, 1: 2}; range(3); Contrary([1]); deque([1, 0]); 5
        boxes(1, 0, 1); steps(2, 0, 1); steps(1, KeyError(1), 2); Steps(1, 0, 2); Steps(1, ValueError(), 3)""",
    "other": "[5, 6]; (); 5; steps(1, 2, 3, 4); Steps(1, KeyError(2), 3)",
    "running": """steps(2, 1, 2); steps(); steps(1, KeyError(1), 2); steps(1, [], 2); steps(1, wipe, 2); Steps(1, ValueError(), 3)
        [1, 2]; (); 'aé'; range(2); {1: 2}; {1: 2}.items(); Contrary([1]); iter([1, 2]); 5; receivers[0]""",
    "summands": """[1, 2]; [0.1] * 10; [1, 0.1, 0.2, 0.3, -0.6]; [2**63, 0.5]; [-0.0]; [inf, -inf]; [1e308, 1e308]; [True, True]
        [Int(1), *[0.1] * 10]; [0.1, Int(0), *[0.1] * 9]; [Float(0.1), *[0.1] * 9]; [2**62, 2**62, -2**62, 1j]; [0.5, 10**400]; [1, 'a']""",
    "pairs": """steps((1, 2), (1, 3), [4, 5]); rows(); steps(); steps('ab', 'abc', 'de'); steps((1, 2), 3, (4, 5)); steps(([], 1), (1, 2))
        steps((1, 2), KeyError(1)); steps((1, 2), wipe); steps(Steps(1, 2, 3, 4)); [(1, 2), (1.0, 3)]; {1: 2}; Doubling({1: 2})
        Mapping({1: 2, 3: 4}); OrderedDict(a=1); Steps((1, 2), ValueError()); 5""",
    "words": "steps('a', 'é'); steps(); steps('a', 1, 'b'); Steps('a', None, 'b'); ['a', 'b']; (Str('a'),); ['\\ud800', 'é']; 'abc'; 'aé'; [b'a']; 5",
    "function": "last; max; failing(KeyError(3)); failing(StopIteration()); 5",
    "key": "None; last; failing(KeyError(3)); failing(StopIteration())",
    "count": "2; 0; 1; 3; 5; -1; True; None",
    "int": "3; 0; -7; True; 2**62; -2**63; 2**64; -10**30; Int(5)",
    "small": "2; 0; -1; 7; 64; True; Index(1)",
    "number": "2.5; 3; 0; -1; True; -0.0; -1.5; 0.5; 1e300; inf; math.nan; 2**63; 10**400; Int(2); Float(1.5); 1j; 'a'",
    "real": "2.5; 3; 0; -0.0; -2; inf; 2**64; True",
    "any": """1; -2**63; 2**70; True; None; -0.0; 1e22; 1j; 'a'; 'é\\''; b'a'; (1,); [1.5, 'a', (None,)]; {}; {1}; range(2)
        Int(1); Str('a'); List([1]); int""",
    "item": "1; 1.0; 9; 'é'; (1, 2); []; Box(1); Box(None)",
    "index": "1; 0; -1; 3; -9; True; 2**70; Index(1)",
    "slice": "slice(1, 3); slice(None); slice(3, 1); slice(-9, 9, 2); slice(None, None, -1); slice(2**70, None, -2); slice(0, 1, 0)",
    "list": "[3, 1, 2, 1]; []; [True, 'é', (1, 2)]; Contrary([1, 2]); boxes(2, 1)",
    "sequence": "[3, 1, 2]; (); (1, 'é', (1, 2)); 'abc'; 'aé😀'; b'abc'; bytearray(b'ab'); List([1, 2]); Tuple((1, 2)); range(3)",
    "unsorted": """[3, 1, 2]; []; [1.0, True, 1, -0.0, 0]; [2**70, 1e30, -inf, 2**53 + 1, 2.0**53]; ['b', 'é', '', 'B']; [(1, 'b'), (1, 'a'), ()]
        [math.nan, 1, 0.5, math.nan, 0]; [{1}, {2}, set(), {1, 2}]; boxes(2, 2, 1, 1, 0, 3); List([2, 1]); [n * 7 % 20 / 2 for n in range(40)]""",
    "ordered": "[1, 2, 2, 4]; []; [0.5, 2**70]; ['a']; List([1, 3])",
    "deque": "deque([1, 2]); deque(); deque([1, 2], 2); deque([], 0); Deque([1], 3)",
    "dict": "{1: 2, 'é': 3}; {}; {(1, 2): 0, 1.0: 1}; Doubling({1: 2})",
    "set": "{1, 2, 3}; set(); {'é', (1, 2), 2**70}; Set({1})",
    "frozen": "frozenset({1, 2, 3}); frozenset(); frozenset({'é', 1})",
    "members": "{2, 3, 4}; set(); frozenset({1}); [1, 1, 5]; 'aé'; {1: 2}; [1, []]; steps(1, 7, 2); steps(1, KeyError(1)); 5; receivers[0]",
    "str": "'a b,a'; ''; ' Ab\\tC1 \\x1c'; '-12'; 'AB'; 'a\\r\\nb\\n'; 'é a,'; Str('a,b')",
    "part": "'a'; ''; ','; 'a '; 'é'; Str('a'); None; ('x', 'a')",
    "numeral": "'12'; '-0'; '+5'; ' 1'; '1_0'; ''; '0x1f'; '1e3'; '.5'; '-inf'; '9' * 20; '١'; '1e999'; '-.'",
    "encoding": "'utf-8'; 'ascii'; 'latin-1'; 'utf-16'",
    "pattern": "re.compile('(a)(?P<n>,)?'); re.compile(''); re.compile('é|b')",
    "match": "re.search('(a)(?P<n>x)?', 'ba'); re.search('(é)(?P<n>b)', 'ééb')",
    "group": "1; 0; 2; 'n'; 3; -1; 'm'; True",
    "mortals": "mortals(1, 0, 2, 1); mortals(0, 0); mortals(1, None, 2)",
}


@functools.cache
def domain(text):
    """By its source, the code for each operand of a domain, which is a name or is written out."""
    sources = [source.strip() for source in re.split("[;\n]", DOMAINS.get(text, text))]
    return {source: maker(source) for source in sources}


@functools.cache
def maker(source):
    return compile(source, "<operand>", "eval")


NAMES = dict(globals())
