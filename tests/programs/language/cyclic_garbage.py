"""Cycles that live long enough to survive collections are still reclaimed without being asked for."""
from collections import deque


class Node:
    alive = 0

    def __init__(self):
        self.cycle = [self]


class Counted(Node):
    def __init__(self):
        super().__init__()
        Node.alive += 1

    def __del__(self):
        Node.alive -= 1


ROUNDS = 1000
recent, most = deque(maxlen=20_000), 0
for _ in range(ROUNDS):
    recent.append(Counted())
    for _ in range(500):
        recent.append(Node())
    most = max(most, Node.alive)
print(most < ROUNDS * 2 // 3)

#> True
