"""Shortens a snake from behind."""

from data import Position


def cut_tail(segments: list[Position]) -> list[Position]:
    if len(segments) == 1:
        return []
    return [segments[0]] + cut_tail(segments[1:])
