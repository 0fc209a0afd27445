"""A collection at every step harms no iterator whose container is otherwise only held by garbage."""
import collections
import gc
import types

from _holders import ADAPTERS, Node

SOURCES = {
    "list": lambda nodes: nodes,
    "tuple": tuple,
    "set": lambda nodes: {node for node in nodes},
    "host set": lambda nodes: set().union(nodes),
    "frozenset": frozenset,
    "host frozenset": lambda nodes: frozenset().union(nodes),
    "set subclass": type("Members", (set,), {}),
    "dict": dict.fromkeys,
    "values": lambda nodes: dict(enumerate(nodes)).values(),
    "items": lambda nodes: dict(enumerate(nodes)).items(),
    "mappingproxy": lambda nodes: types.MappingProxyType(dict.fromkeys(nodes)),
    "OrderedDict": collections.OrderedDict.fromkeys,
    "deque": collections.deque,
}
LENGTH = 3


def abandoned(source, adapt):
    """Other iterators over the same container and the same iterator are garbage too."""
    container = source([Node() for _ in range(LENGTH)])
    inner = iter(container)
    garbage = [container, iter(container), zip(inner), map(str, inner), enumerate(inner)]
    garbage.append(garbage)
    return adapt(inner)


iterators = {
    (source, adapter): abandoned(SOURCES[source], ADAPTERS[adapter])
    for source in SOURCES
    for adapter in ADAPTERS
}
harmed = set()
for _ in range(LENGTH):
    gc.collect()
    for name, iterator in iterators.items():
        item = next(iterator, None)
        while isinstance(item, tuple):
            item = item[-1]
        if getattr(item, "contents", None) != ["intact"]:
            harmed.add(name)
print(sorted(harmed))
#> []


class Collecting(Node):
    """Collects whenever native code calls back, with its locks held and its fields half changed."""

    def __hash__(self):
        gc.collect()
        return 1

    def __eq__(self, other):
        gc.collect()
        return self is other

    def __del__(self):
        gc.collect()


kept = [Node()]
for source in (set, frozenset, dict.fromkeys, collections.deque):
    container = source([Collecting(), Collecting()])
    print(Collecting() in container, [item.contents for item in container])
#> False [['intact'], ['intact']]
#> False [['intact'], ['intact']]
#> False [['intact'], ['intact']]
#> False [['intact'], ['intact']]
del container


def function():
    pass


for owner, name in [
    (function, "__defaults__"),
    (types.CellType(), "cell_contents"),
    (KeyError(), "args"),
    (Node, "attribute"),
]:
    setattr(owner, name, tuple([Collecting(), kept] + [None] * 30))
    setattr(owner, name, ())
print(kept[0].contents)
#> ['intact']
