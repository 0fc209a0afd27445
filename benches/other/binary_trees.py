# test-size: 8
"""Allocates and walks many short-lived trees beside a long-lived one. The size is their depth."""

from __future__ import annotations

import sys


class Tree:
    left: Tree | None
    right: Tree | None

    def __init__(self, left: Tree | None, right: Tree | None) -> None:
        self.left = left
        self.right = right

    def count(self) -> int:
        if self.left is None or self.right is None:
            return 1
        return 1 + self.left.count() + self.right.count()


def grow(depth: int) -> Tree:
    if depth == 0:
        return Tree(None, None)
    return Tree(grow(depth - 1), grow(depth - 1))


def main(deepest: int) -> None:
    print(f"one tree of depth {deepest + 1}: {grow(deepest + 1).count()} nodes")
    survivor = grow(deepest)
    for depth in range(4, deepest + 1, 2):
        trees = 1 << (deepest - depth + 4)
        nodes = 0
        for _ in range(trees):
            nodes += grow(depth).count()
        print(f"{trees} trees of depth {depth}: {nodes} nodes")
    print(f"the survivor: {survivor.count()} nodes")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 16)
