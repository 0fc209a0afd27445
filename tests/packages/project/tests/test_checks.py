"""Tests that pass only where annotations are enforced."""

import json

import pytest
import shop

retic = pytest.importorskip("retic")
WRONG = json.loads("1.5")


def first(words: list[str]) -> str:
    assert words
    return words[0]


def test_project():
    with pytest.raises(retic.CheckError, match="shop.py"):
        shop.label(WRONG)


def test_conftest(halve):
    with pytest.raises(retic.CheckError, match="conftest.py"):
        halve(WRONG)


@pytest.mark.parametrize("words", [WRONG, [WRONG]])
def test_own_function(words):
    with pytest.raises(retic.CheckError, match="test_checks.py"):
        first(words)
