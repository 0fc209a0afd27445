# test-size: 5
# study-size: 950
"""Chooses a move in 9 x 9 Go by Monte Carlo tree search. The size is the number of playouts.

Chains of stones are a union-find structure, and Zobrist hashes forbid repeated positions.
"""

from __future__ import annotations

import math
import random
import sys

SIDE: int = 9
KOMI: float = 6.5
EMPTY: int = 0
BLACK: int = 1
WHITE: int = 2
PASS: int = -1
LONGEST_GAME: int = 3 * SIDE * SIDE


def opponent(colour: int) -> int:
    return BLACK + WHITE - colour


class Point:
    """An intersection. The root of a chain counts each contact of a stone with an empty point."""

    index: int
    colour: int
    parent: Point
    contacts: int
    stones: list[Point]
    neighbours: list[Point]
    keys: list[int]

    def __init__(self, index: int) -> None:
        self.index = index
        self.colour = EMPTY
        self.parent = self
        self.contacts = 0
        self.stones = []
        self.neighbours = []
        self.keys = [0, random.getrandbits(63), random.getrandbits(63)]

    def root(self) -> Point:
        if self.parent is not self:
            self.parent = self.parent.root()
        return self.parent

    def join(self, other: Point) -> None:
        large = self.root()
        small = other.root()
        if large is small:
            return
        if len(large.stones) < len(small.stones):
            large, small = small, large
        small.parent = large
        large.contacts += small.contacts
        large.stones.extend(small.stones)

    def is_last_liberty_of(self, chain: Point) -> bool:
        shared = 0
        for neighbour in self.neighbours:
            if neighbour.colour != EMPTY and neighbour.root() is chain:
                shared += 1
        return shared == chain.contacts

    def is_eye_of(self, colour: int) -> bool:
        for neighbour in self.neighbours:
            if neighbour.colour != colour or self.is_last_liberty_of(neighbour.root()):
                return False
        return True


class Board:
    points: list[Point]
    vacant: list[Point]
    to_play: int
    passes: int
    position: int
    seen: set[int]

    def __init__(self) -> None:
        self.points = [Point(index) for index in range(SIDE * SIDE)]
        for point in self.points:
            row, column = divmod(point.index, SIDE)
            for down, right in [(-1, 0), (0, -1), (0, 1), (1, 0)]:
                if 0 <= row + down < SIDE and 0 <= column + right < SIDE:
                    point.neighbours.append(self.points[point.index + down * SIDE + right])
        self.clear()

    def clear(self) -> None:
        for point in self.points:
            point.colour = EMPTY
        self.vacant = self.points[:]
        self.to_play = BLACK
        self.passes = 0
        self.position = 0
        self.seen = {0}

    def is_sensible(self, point: Point) -> bool:
        """Whether a stone here is legal, and does not fill one of its own eyes."""
        colour = self.to_play
        if point.is_eye_of(colour):
            return False
        breathes = False
        captured: list[Point] = []
        for neighbour in point.neighbours:
            if neighbour.colour == EMPTY:
                breathes = True
                continue
            chain = neighbour.root()
            if not point.is_last_liberty_of(chain):
                breathes = breathes or neighbour.colour == colour
            elif neighbour.colour != colour and chain not in captured:
                captured.append(chain)
        if not breathes and not captured:
            return False
        position = self.position ^ point.keys[colour]
        for chain in captured:
            for stone in chain.stones:
                position ^= stone.keys[stone.colour]
        return position not in self.seen

    def capture(self, chain: Point) -> None:
        for stone in chain.stones:
            self.position ^= stone.keys[stone.colour]
            stone.colour = EMPTY
            self.vacant.append(stone)
        for stone in chain.stones:
            for neighbour in stone.neighbours:
                if neighbour.colour != EMPTY:
                    neighbour.root().contacts += 1

    def play(self, move: int) -> None:
        colour = self.to_play
        self.to_play = opponent(colour)
        if move == PASS:
            self.passes += 1
            return
        self.passes = 0
        point = self.points[move]
        self.vacant.remove(point)
        point.colour = colour
        point.parent = point
        point.stones = [point]
        point.contacts = 0
        self.position ^= point.keys[colour]
        for neighbour in point.neighbours:
            if neighbour.colour == EMPTY:
                point.contacts += 1
            else:
                neighbour.root().contacts -= 1
        for neighbour in point.neighbours:
            if neighbour.colour == colour:
                point.join(neighbour)
            elif neighbour.colour != EMPTY and neighbour.root().contacts == 0:
                self.capture(neighbour.root())
        self.seen.add(self.position)

    def sensible_moves(self) -> list[int]:
        return [point.index for point in self.vacant if self.is_sensible(point)]

    def random_move(self) -> int:
        vacant = self.vacant
        for untried in range(len(vacant), 0, -1):
            choice = random.randrange(untried)
            point = vacant[choice]
            if self.is_sensible(point):
                return point.index
            vacant[choice], vacant[untried - 1] = vacant[untried - 1], point
        return PASS

    def winner(self) -> int:
        lead = -KOMI
        for point in self.points:
            owner = point.colour if point.colour != EMPTY else point.neighbours[0].colour
            if owner == BLACK:
                lead += 1
            elif owner == WHITE:
                lead -= 1
        return BLACK if lead > 0 else WHITE


class Node:
    """A position in the search tree. `wins` belong to the player who moved into it."""

    move: int
    player: int
    wins: int
    visits: int
    untried: list[int]
    children: list[Node]

    def __init__(self, move: int, board: Board) -> None:
        self.move = move
        self.player = opponent(board.to_play)
        self.wins = 0
        self.visits = 0
        self.untried = board.sensible_moves()
        self.children = []

    def promise(self, parent_visits: int) -> float:
        exploration = math.sqrt(math.log(parent_visits) / (4 * self.visits))
        return self.wins / self.visits + exploration

    def best_child(self) -> Node:
        return max(self.children, key=lambda child: child.promise(self.visits))

    def expand(self, board: Board) -> Node:
        move = self.untried.pop(random.randrange(len(self.untried)))
        board.play(move)
        child = Node(move, board)
        self.children.append(child)
        return child


def playout(root: Node, board: Board) -> None:
    board.clear()
    path = [root]
    node = root
    while node.children and not node.untried:
        node = node.best_child()
        board.play(node.move)
        path.append(node)
    if node.untried:
        path.append(node.expand(board))
    for _ in range(LONGEST_GAME):
        if board.passes >= 2:
            break
        board.play(board.random_move())
    winner = board.winner()
    for node in path:
        node.visits += 1
        if node.player == winner:
            node.wins += 1


def main(playouts: int) -> None:
    random.seed(19)
    board = Board()
    root = Node(PASS, board)
    for _ in range(playouts):
        playout(root, board)
    best = max(root.children, key=lambda child: child.visits)
    print(f"play {divmod(best.move, SIDE)}: won {best.wins} of {best.visits}")
    print(f"white won {root.wins} of {root.visits}; last position {board.position:x}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3500)
