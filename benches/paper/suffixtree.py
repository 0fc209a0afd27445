# test-size: 2
# study-size: 27
"""Longest common substrings through suffix trees, built by Ukkonen's algorithm.

A walk down the tree ends by calling one of several closures. The size is the number of lines,
and every line is compared with every other.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

WORDS: list[str] = [
    "the", "a", "type", "typed", "gradual", "check", "checks", "trace", "guard", "value",
    "banana", "bandana", "of", "in", "is", "never", "every", "ever", "loop", "pool",
]  # fmt: skip


class Label:
    """A slice of a text that is shared, never copied."""

    text: list[int]
    start: int
    end: int

    def __init__(self, text: list[int], start: int, end: int) -> None:
        self.text = text
        self.start = start
        self.end = end

    def __len__(self) -> int:
        return self.end - self.start

    def at(self, offset: int) -> int:
        return self.text[self.start + offset]

    def before(self, offset: int) -> Label:
        return Label(self.text, self.start, self.start + offset)

    def after(self, offset: int) -> Label:
        return Label(self.text, self.start + offset, self.end)


class Node:
    """`label` is on the edge from the parent, and `depth` is the length of the whole path."""

    label: Label
    depth: int
    parent: Node | None
    children: list[Node]
    suffix_link: Node | None

    def __init__(self, label: Label, parent: Node | None) -> None:
        self.label = label
        self.depth = len(label) + (parent.depth if parent is not None else 0)
        self.parent = parent
        self.children = []
        self.suffix_link = None

    def child_starting(self, symbol: int) -> Node | None:
        for child in self.children:
            if child.label.at(0) == symbol:
                return child
        return None

    def add_child(self, label: Label) -> Node:
        child = Node(label, self)
        self.children.append(child)
        return child

    def split(self, offset: int) -> Node:
        """Puts a new node `offset` symbols down the edge to this one."""
        parent = self.parent
        assert parent is not None
        parent.children.remove(self)
        middle = parent.add_child(self.label.before(offset))
        middle.children.append(self)
        self.label = self.label.after(offset)
        self.parent = middle
        return middle


def follow(
    node: Node,
    offset: int,
    label: Label,
    stop_at_node: Callable[[Node, Label], Node],
    stop_in_edge: Callable[[Node, int, Label], Node],
) -> Node:
    """Matches `label` from `offset` symbols down the edge to `node`, as far as it goes."""

    def along_edge(node: Node, offset: int, matched: int) -> Node:
        edge = node.label
        while offset < len(edge):
            if matched == len(label) or edge.at(offset) != label.at(matched):
                return stop_in_edge(node, offset, label.after(matched))
            offset += 1
            matched += 1
        return from_node(node, matched)

    def from_node(node: Node, matched: int) -> Node:
        child = node.child_starting(label.at(matched)) if matched < len(label) else None
        if child is None:
            return stop_at_node(node, label.after(matched))
        return along_edge(child, 1, matched + 1)

    return along_edge(node, offset, 0)


def skip_down(node: Node, label: Label, arrive: Callable[[Node, int], Node]) -> Node:
    """Follows a label known to be in the tree, by the lengths of the edges alone."""
    if len(label) == 0:
        return arrive(node, len(node.label))
    child = node.child_starting(label.at(0))
    assert child is not None
    if len(label) < len(child.label):
        return arrive(child, len(label))
    return skip_down(child, label.after(len(child.label)), arrive)


def build_tree(text: list[int]) -> Node:
    """The last symbol of `text` must occur nowhere else. Leaves reach to the end from the start."""
    whole = Label(text, 0, len(text))
    root = Node(whole.before(0), None)

    def sprout(node: Node, rest: Label) -> Node:
        node.add_child(rest)
        return node

    def split_and_sprout(node: Node, offset: int, rest: Label) -> Node:
        return sprout(node.split(offset), rest)

    def extend(branch: Node, start: int) -> Node:
        """Adds the suffix at `start`, given the node where the one before it branched off."""
        parent = branch.parent
        if parent is None:
            return follow(root, 0, whole.after(start), sprout, split_and_sprout)
        rest = whole.after(start + branch.depth - 1)

        def arrive(node: Node, offset: int) -> Node:
            if offset < len(node.label):
                branch.suffix_link = split_and_sprout(node, offset, rest)
                return branch.suffix_link
            branch.suffix_link = node
            return follow(node, offset, rest, sprout, split_and_sprout)

        if parent.suffix_link is None:
            return skip_down(root, branch.label.after(1), arrive)
        return skip_down(parent.suffix_link, branch.label, arrive)

    branch = root
    for start in range(len(text)):
        branch = extend(branch, start)
    return root


def finder(tree: Node, pattern: list[int]) -> Callable[[], int] | bool:
    """A function that counts the pattern's occurrences, or `False` if it has none."""
    missing = 0

    def at_node(node: Node, rest: Label) -> Node:
        nonlocal missing
        missing = len(rest)
        return node

    def in_edge(node: Node, offset: int, rest: Label) -> Node:
        return at_node(node, rest)

    def leaves(node: Node) -> int:
        return sum(leaves(child) for child in node.children) or 1

    end = follow(tree, 0, Label(pattern, 0, len(pattern)), at_node, in_edge)
    if missing:
        return False
    return lambda: leaves(end)


def longest_common(tree: Node, boundary: int) -> list[int]:
    """The deepest path with suffixes from both sides of `boundary` beneath it."""
    best = tree

    def sides(node: Node) -> int:
        nonlocal best
        if not node.children:
            return 1 if node.label.end - node.depth < boundary else 2
        found = 0
        for child in node.children:
            found |= sides(child)
        if found == 3 and node.depth > best.depth:
            best = node
        return found

    sides(tree)
    return best.label.text[best.label.end - best.depth : best.label.end]


def encode(line: str) -> list[int]:
    return [ord(letter) for letter in line]


def make_lines(count: int) -> list[str]:
    state = 7
    lines: list[str] = []
    for _ in range(count):
        words: list[str] = []
        for _ in range(16):
            state = (state * 1_103_515_245 + 12_345) % 2_147_483_648
            words.append(WORDS[(state >> 12) % len(WORDS)])
        lines.append(" ".join(words))
    return lines


def main(count: int) -> None:
    lines = make_lines(count)
    longest = ""
    lengths = 0
    occurrences = 0
    for index, left in enumerate(lines):
        for right in lines[:index] + lines[index + 1 :]:
            tree = build_tree(encode(left) + [-1] + encode(right) + [-2])
            common = "".join(chr(symbol) for symbol in longest_common(tree, len(left)))
            lengths += len(common)
            if len(common) > len(longest):
                longest = common
            for word in WORDS:
                counter = finder(tree, encode(word))
                if not isinstance(counter, bool):
                    occurrences += counter()
    print(f"{lengths} symbols in common, {occurrences} words found")
    print(repr(longest))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
