class Leaf:
    pass


class Branch:
    def __init__(self, left, right):
        self.left = left
        self.right = right


def choose(n):
    return (lambda: 1) if n else False


def shapes(tree):
    if tree is None:
        return
    if isinstance(tree, Branch):
        branch = tree  # is: Branch
    elif isinstance(tree, (int, str)):
        atom = tree  # is: int | str
    else:
        leaf = tree  # is: Leaf
    match tree:
        case Branch(left=left):  # is: Leaf
            matched = tree  # is: Branch
        case int(number):  # is: int
            pass
        case Leaf() | str():
            pass
        case other:  # is: Branch | int
            pass


for tree in (None, 1, "a", Leaf(), Branch(Leaf(), Leaf())):
    shapes(tree)


def function_or_false(n):
    found = choose(n)
    if found:
        function = found  # is: () -> int
    if found is not False:
        found()
        same = found  # is: () -> int
    if not callable(found):
        flag = found  # is: bool
    fallback = {1: 2}.get(n) or 0  # is: int
    while (item := {1: "a"}.get(n)) is not None:
        text = item  # is: str
        n += 1


function_or_false(0)
function_or_false(1)


def shadowed(value, isinstance):
    if isinstance(value, int):
        anything = value  # is: int | str


shadowed(1, lambda *_: True)
shadowed("a", lambda *_: True)


def changed_behind_its_back():
    value = 1

    def change():
        nonlocal value
        value = None

    if value is not None:
        change()
        after = value  # is: int | None


changed_behind_its_back()


def checked_target(items: list[int | None]) -> None:
    kept = [item for item in items if True]  # is: list[int | None]


checked_target([None, 0, 1])
