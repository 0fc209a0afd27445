"""Each kind of holder keeps what it holds alive, harms nothing when it dies, and dies in a cycle."""
import gc
import weakref

from _holders import HOLDERS, Node


def in_cycle(make):
    node = Node()
    node.holder = make(node)
    return node


def is_intact(node):
    return node is not None and getattr(node, "contents", None) == ["intact"]


def held_by_holder():
    nodes = {name: in_cycle(make) for name, make in HOLDERS.items()}
    holders = [node.holder for node in nodes.values()]
    references = {name: weakref.ref(node) for name, node in nodes.items()}
    del nodes
    gc.collect()
    print("lost:", [name for name, reference in references.items() if not is_intact(reference())])
    holders.clear()
    return references


def outlives_holder():
    nodes = {name: Node() for name in HOLDERS}
    garbage = [make(nodes[name]) for name, make in HOLDERS.items()]
    garbage.append(garbage)
    del garbage
    gc.collect()
    print("cleared:", [name for name, node in nodes.items() if not is_intact(node)])


references = held_by_holder()
gc.collect()
print("kept:", [name for name, reference in references.items() if reference() is not None])
outlives_holder()
#> lost: []
#> kept: []
#> cleared: []
