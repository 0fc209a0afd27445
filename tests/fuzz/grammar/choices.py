"""What one case is made of.

Each case turns off many features and favours a few (Groce and others call this swarm testing).
With few kinds, variables and statements to choose from, its parts have to do with each other.
"""

import random

from .productions import PLAIN_KINDS, Production

# The usual weight of each statement, by the name of its method.
STATEMENTS = {
    "assign": 5,
    "rebind": 1,
    "store": 4,
    "observe": 3,
    "change": 2,
    "unpack": 1,
    "annotate": 1,
    "delete": 1,
    "jump": 2,
    "throw": 1,
    "branch": 4,
    "for_loop": 1,
    "while_loop": 1,
    "try_except": 2,
    "try_finally": 2,
    "try_star": 1,
    "with_block": 1,
    "match_block": 1,
    "closure": 1,
}

# The share of cases that have each.
SHARES = {
    "float": 0.5,
    "str": 0.2,
    "list": 0.3,
    "table": 0.12,
    "mixed": 0.3,
    "node": 0.55,
    "wide": 0.35,  # ints around the limits of machine words
    "nan": 0.3,  # also infinities and negative zero
    "empty": 0.3,  # containers with nothing in them
    "unbound": 0.5,  # reads of variables that may have no value
    "clearing": 0.35,  # fields set to None or deleted, outside their constructor
    "items": 0.2,  # instances with `__getitem__` and `__setitem__`
    "slots": 0.25,
    "global": 0.12,
    "walrus": 0.3,
    "comprehension": 0.25,
    "lambda": 0.2,
    "generator": 0.2,
    "helper": 0.3,
    "annotated": 0.45,
    "untrue": 0.4,  # annotations that may not hold, so that CPython is no guide
}

FEATURES = [*SHARES, *STATEMENTS, "generator_handlers"]

# One generator with a `try`, `with` or `yield from` can make the JIT keep every variable of the
# program alive. So cases that may have one come in runs of this length, and most runs have none.
RUN_LENGTH = 200


class Choices:
    def __init__(self, seed: int, number: int, excluded: list[str]) -> None:
        self.rng = rng = random.Random(f"{seed}/{number}")
        self.number = number
        self.weights = {
            name: weight * rng.choice([0, 0, 1, 1, 4]) * (name not in excluded)
            for name, weight in STATEMENTS.items()
        }
        self.weights["assign"] = max(self.weights["assign"], 3)
        self.features = {name for name, share in SHARES.items() if rng.random() < share}
        self.features |= {name for name, weight in self.weights.items() if weight}
        if random.Random(f"{seed}/{number // RUN_LENGTH}").random() < 0.3:
            self.features.add("generator_handlers")
        self.features = self.features.difference(excluded) | {"int"}
        if "annotated" not in self.features:
            self.features.discard("untrue")
        plain = [kind for kind in PLAIN_KINDS if kind in self.features]
        self.payload = rng.choice(plain[1:] * 3 + plain[:1])
        self.kinds = plain + [kind for kind in ("table", "mixed") if kind in self.features]
        self.classes: list[str] = []
        if "node" in self.features:
            self.features |= {"maybe", "link", f"maybe_{self.payload}"}
            self.weights["store"] *= 3
            self.kinds += ["node", "node", "node", "maybe", "link"]
            self.classes = ["Node", *rng.choice([[], [], [], ["Child"], ["Twin"]])]
        self.names_made = 0
        self.functions_made = 0
        self.usable: dict[int, list[Production]] = {}

    def has(self, feature: str) -> bool:
        return feature in self.features

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def own(self, name: str) -> str:
        """Inference would mix up the cases of a program if they shared globals or fields."""
        return f"{name}_{self.number}"

    def new_name(self, stem: str) -> str:
        self.names_made += 1
        return f"{stem}{self.names_made}"

    def allowed(self, productions: list[Production]) -> list[Production]:
        key = id(productions)
        if key not in self.usable:
            self.usable[key] = [each for each in productions if each.needs <= self.features]
        return self.usable[key]

    def true_annotation(self, kind: str) -> str:
        match kind:
            case "node":
                return " | ".join(self.own(name) for name in self.classes if name != "Child")
            case "maybe":
                return f"{self.true_annotation(self.payload)} | None"
            case "link":
                return f"{self.true_annotation('node')} | None"
        return {"list": "list[int]", "table": "dict[int, int]", "mixed": "object"}.get(kind, kind)

    def annotation(self, kind: str) -> str:
        """An untrue one is mostly too narrow, so that it holds for a while."""
        if self.has("untrue") and self.chance(0.5):
            narrower = {"maybe": self.payload, "link": "node", "mixed": self.rng.choice(self.kinds)}
            kind = narrower.get(kind, self.rng.choice(self.kinds) if self.chance(0.1) else kind)
        text = self.true_annotation(kind)
        return f'"{text}"' if kind in ("node", "link") else text
