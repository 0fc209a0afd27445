"""Stand-ins for the functions of `operator`, which a trace can inline."""

from __future__ import annotations

from typing import Any


def add(left: Any, right: Any) -> Any:
    return left + right


def subtract(left: Any, right: Any) -> Any:
    return left - right


def multiply(left: Any, right: Any) -> Any:
    return left * right


def exclusive_or(left: Any, right: Any) -> Any:
    return left ^ right


def is_less(left: Any, right: Any) -> Any:
    return left < right


def is_at_most(left: Any, right: Any) -> Any:
    return left <= right


def is_greater(left: Any, right: Any) -> Any:
    return left > right


def is_at_least(left: Any, right: Any) -> Any:
    return left >= right


def is_equal(left: Any, right: Any) -> Any:
    return left == right
