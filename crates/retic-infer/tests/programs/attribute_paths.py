"""A test or an assignment says nothing of an attribute's next read. A local variable keeps it."""


class Tree:
    def __init__(self):
        self.left = None


def walk(tree, other):
    tree.left = other
    assigned = tree.left  # is: Tree | None
    if tree.left is not None:
        tested = tree.left  # is: Tree | None
    if (left := tree.left) is not None:
        kept = left  # is: Tree


walk(Tree(), Tree())
