"""Have Hypothesis pass a true property, and shrink the counterexamples of false ones."""

import json

from hypothesis import HealthCheck, find, given, settings
from hypothesis import strategies as some

fixed = settings(
    database=None, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
values = some.recursive(
    some.none() | some.integers() | some.floats(allow_nan=False) | some.text(),
    lambda inner: some.lists(inner) | some.dictionaries(some.text(), inner),
    max_leaves=5,
)


@settings(fixed, max_examples=30)
@given(values)
def survives_json(value):
    assert json.loads(json.dumps(value)) == value


@fixed
@given(some.lists(some.integers()))
def is_sorted(numbers):
    assert numbers == sorted(numbers)


survives_json()
try:
    is_sorted()
except AssertionError as error:
    print(*error.__notes__[:1])
print(find(some.integers(), lambda number: number > 1000, settings=fixed))
print(repr(find(some.text(), lambda text: len(text) > 2, settings=fixed)))
