"""The generators, as the runner sees them: numbered cases, and the modes to run them in."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import generate
import routes
import templates
from grammar import cases, choices

EAGER = "--jit-threshold=2"
# How long the grammar's loops are at the default threshold of 800, and at a threshold of 2.
LONG_ROUNDS = 1000
SHORT_ROUNDS = 12
# Long enough for a loop of the routes to be compiled before its invariant is broken.
ROUTE_ROUNDS = 40
ROUTE_JIT = "--jit-threshold=8"


@dataclass
class Trial:
    """`source` gives the program for any selection of a batch's cases.

    Each case prints `case NUMBER` before anything else. CPython must agree on the `portable` ones.
    """

    source: Callable[[Sequence[int]], str]
    modes: list[str]
    portable: list[int]


@dataclass
class Batch:
    trials: list[Trial]
    functions: int


@dataclass
class Suite:
    """On `one_core` the JIT compiles at once; a short loop would end before its thread did."""

    make_batch: Callable[[argparse.Namespace, range], Batch]
    features: list[str]
    batch_size: int
    one_core: bool


def template_batch(options: argparse.Namespace, numbers: range) -> Batch:
    seed = f"{options.seed}-{numbers.start}"
    features = generate.choose_features(seed, options.without)
    modes = ["--jit=off", "", f"{EAGER} --verify", *options.mode]
    portable = [] if "violations" in features else list(numbers)
    trial = Trial(lambda chosen: generate.program(seed, chosen, features), modes, portable)
    return Batch([trial], len(numbers))


def grammar_case(options: argparse.Namespace, number: int) -> cases.Case:
    return cases.Writer(choices.Choices(options.seed, number, options.without)).case()


def grammar_batch(options: argparse.Namespace, numbers: range) -> Batch:
    made = {number: grammar_case(options, number) for number in numbers}
    portable = [number for number in numbers if made[number].is_portable]

    def source(rounds: int) -> Callable[[Sequence[int]], str]:
        return lambda chosen: cases.program([made[number] for number in chosen], rounds)

    eager = [mode for mode in options.mode if "--jit-threshold" in mode]
    patient = [mode for mode in options.mode if mode not in eager]
    # A case is reported in the first mode that it fails in, so the default mode comes first.
    trials = [
        Trial(source(LONG_ROUNDS), ["", "--verify", *patient], []),
        Trial(source(SHORT_ROUNDS), [EAGER, f"{EAGER} --verify", *eager], portable),
    ]
    return Batch(trials, sum(case.functions for case in made.values()))


def route_batch(options: argparse.Namespace, numbers: range) -> Batch:
    seed = f"{options.seed}-{numbers.start}"
    features = routes.choose_features(seed, options.without)
    modes = ["--jit=off --verify", ROUTE_JIT, f"{ROUTE_JIT} --verify", *options.mode]
    trial = Trial(lambda chosen: routes.program(seed, chosen, features, ROUTE_ROUNDS), modes, [])
    return Batch([trial], len(numbers))


SUITES = {
    "templates": Suite(template_batch, templates.FEATURES, batch_size=20, one_core=False),
    "grammar": Suite(grammar_batch, choices.FEATURES, batch_size=100, one_core=True),
    "routes": Suite(route_batch, routes.FEATURES, batch_size=40, one_core=True),
}
