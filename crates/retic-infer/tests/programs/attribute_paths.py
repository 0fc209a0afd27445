from dataclasses import dataclass


class Base:
    def __init__(self):
        self.left = None


class Tree(Base):
    def __init__(self):
        super().__init__()
        self.cleared = None
        self.hidden = 1

    hidden = None

    @property
    def computed(self):
        return ANSWERS.pop()


@dataclass
class Link:
    following: "Link | None" = None


ANSWERS = [None, 1]


def clear(tree):
    tree.cleared = None
    del tree.hidden


def walk(tree, other):
    tree.left = other
    assigned = tree.left  # is: Tree
    tree.cleared = 1
    if tree.left and tree.cleared is not None and tree.hidden and tree.computed:
        clear(tree)
        left = tree.left  # is: Tree
        cleared = tree.cleared  # is: int | None
        hidden = tree.hidden  # is: int | None
        computed = tree.computed  # is: int | None
        for _ in range(2):
            again = tree.left  # is: Tree | None
            tree = other


def follow(link):
    while link.following is not None:
        link = link.following  # is: Link
    last = link.following  # is: Link | None


walk(Tree(), Tree())
follow(Link(Link()))


class Unfinished:
    def __init__(self):
        self.part = None
        self.part = 1
        reader = read_twice(self)
        next(reader)
        self.part = None
        next(reader, None)


def read_twice(unfinished):
    if unfinished.part is not None:
        before = unfinished.part  # is: int
        yield
        after = unfinished.part  # is: int | None


Unfinished()
