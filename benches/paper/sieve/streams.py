"""Infinite lazy streams of integers."""

from __future__ import annotations

from collections.abc import Callable


class Stream:
    first: int
    rest: Callable[[], Stream]

    def __init__(self, first: int, rest: Callable[[], Stream]) -> None:
        self.first = first
        self.rest = rest


def make_stream(first: int, rest: Callable[[], Stream]) -> Stream:
    return Stream(first, rest)


def unfold(stream: Stream) -> tuple[int, Stream]:
    return stream.first, stream.rest()


def element_at(stream: Stream, index: int) -> int:
    for _ in range(index):
        stream = unfold(stream)[1]
    return stream.first


def take(stream: Stream, count: int) -> list[int]:
    elements: list[int] = []
    for _ in range(count):
        first, stream = unfold(stream)
        elements.append(first)
    return elements
