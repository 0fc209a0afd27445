"""Says what has gone wrong with a program, and makes the program small."""

import itertools
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from execute import Outcome, execute
from shrink import shrink

Difference = tuple[str | None, str | None]


def first_difference(expected: Iterable[str], actual: Iterable[str]) -> Difference | None:
    pairs = itertools.zip_longest(expected, actual)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


@dataclass
class Failure:
    """`command` did not end normally on `source`, or else it disagreed with `reference`."""

    source: str
    reference: list[str]
    command: list[str]
    actual: Outcome
    difference: Difference | None = None

    def symptom(self) -> tuple[int | None, list[bool]]:
        """Shrinking must keep this, or it would drift to a program that is merely ill typed."""
        lines = [line or "" for line in self.difference or ()]
        failed_checks = ["expected" in line or "CheckError" in line for line in lines]
        return self.actual.status, failed_checks

    def heading(self) -> str:
        if self.difference is None:
            return f"`{shlex.join(self.command)}` {self.actual.ending()}"
        return f"`{shlex.join(self.command)}` differs from `{shlex.join(self.reference)}`"

    def details(self) -> list[str]:
        if self.difference is None:
            # Warnings about checks that always fail come first, and end with an empty line.
            return self.actual.errors.split("\n\n")[-1].splitlines()[-6:]
        return [f"expected: {self.difference[0]!s:.300}", f"actual:   {self.difference[1]!s:.300}"]

    def as_file(self) -> str:
        return "".join(f"# {line}\n" for line in [self.heading(), *self.details()]) + self.source


@dataclass
class Comparison:
    reference: list[str]
    command: list[str]
    timeout: float

    def failure(self, source: str, crashes_only: bool = False) -> Failure | None:
        actual = execute(self.command, source, self.timeout)
        if actual.status != 0:
            return Failure(source, self.reference, self.command, actual)
        if crashes_only:
            return None
        expected = execute(self.reference, source, self.timeout)
        if expected.status != 0:
            return Failure(source, self.reference, self.reference, expected)
        outputs = (itertools.chain(*each.cases.values()) for each in (expected, actual))
        if difference := first_difference(*outputs):
            return Failure(source, self.reference, self.command, actual, difference)
        return None

    def narrow(
        self, source: Callable[[Sequence[int]], str], numbers: Sequence[int]
    ) -> tuple[Sequence[int], Failure | None]:
        """Halves a selection of cases while it fails. The last may need one before it to fail."""
        failure = None
        while len(numbers) > 1:
            first, second = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
            for part in (second, first, [*first, numbers[-1]]):
                if len(part) < len(numbers) and (found := self.failure(source(part))):
                    numbers, failure = part, found
                    break
            else:
                break
        return numbers, failure


def shrunk(failure: Failure, timeout: float, seconds: float) -> Failure:
    is_crash = failure.difference is None
    comparison = Comparison(failure.reference, failure.command, min(timeout, 5))
    best = failure

    def still_fails(source: str) -> bool:
        nonlocal best
        found = comparison.failure(source, crashes_only=is_crash)
        if found is None or (found.command, found.symptom()) != (best.command, best.symptom()):
            return False
        # Deleting a statement can make a loop endless in every mode.
        must_end = is_crash and failure.command != failure.reference
        if must_end and execute(failure.reference, source, comparison.timeout).status is None:
            return False
        best = found
        return True

    shrink(failure.source, still_fails, seconds)
    return best
