from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .point import Point


def height(point: Point) -> int:
    return point.y
