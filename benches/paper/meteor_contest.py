# test-size: 1
# study-size: 300
"""Packs ten pieces of five hexagons each into a board of 5 x 10 hexagons, by backtracking.

The size is the number of solutions to find. Cells have axial coordinates, and the search
always covers the first free cell.
"""

import sys
from bisect import insort

COLUMNS: int = 5
ROWS: int = 10
STEPS: dict[str, tuple[int, int]] = {
    "E": (1, 0),
    "SE": (0, 1),
    "SW": (-1, 1),
    "W": (-1, 0),
    "NW": (0, -1),
    "NE": (1, -1),
}
# Each piece is a walk, which may return to a cell that it has covered.
PIECES: list[str] = [
    "E E E SE",
    "SE E NE E",
    "E E SE SW",
    "E E SW SE",
    "SE E NE SW SE",
    "E E SW E",
    "E SE SE NE",
    "E SE SE W",
    "E SE E E",
    "E E E SW",
]


def walk(path: str) -> list[tuple[int, int]]:
    q, r = 0, 0
    cells = {(q, r)}
    for step in path.split():
        dq, dr = STEPS[step]
        q, r = q + dq, r + dr
        cells.add((q, r))
    return sorted(cells)


def orientations(cells: list[tuple[int, int]]) -> list[list[tuple[int, int]]]:
    """The distinct turns and reflections, each with its first cell at the origin."""
    found: list[list[tuple[int, int]]] = []
    for _ in range(2):
        for _ in range(6):
            cells = [(-r, q + r) for q, r in cells]
            first_r, first_q = min((r, q) for q, r in cells)
            shape = sorted((q - first_q, r - first_r) for q, r in cells)
            if shape not in found:
                found.append(shape)
        cells = [(r, q) for q, r in cells]
    return found


def number_cells() -> dict[tuple[int, int], int]:
    return {
        (column - row // 2, row): row * COLUMNS + column
        for row in range(ROWS)
        for column in range(COLUMNS)
    }


def all_footprints(numbers: dict[tuple[int, int], int]) -> list[list[list[frozenset[int]]]]:
    """By cell and by piece, the placements whose first cell it is."""
    shapes = [orientations(walk(path)) for path in PIECES]
    footprints: list[list[list[frozenset[int]]]] = [[[] for _ in PIECES] for _ in numbers]
    for (q, r), number in numbers.items():
        for piece, turns in enumerate(shapes):
            for shape in turns:
                cells = [(q + dq, r + dr) for dq, dr in shape]
                if all(cell in numbers for cell in cells):
                    footprints[number][piece].append(frozenset(numbers[cell] for cell in cells))
    return footprints


def all_neighbours(numbers: dict[tuple[int, int], int]) -> list[set[int]]:
    return [
        {numbers[q + dq, r + dr] for dq, dr in STEPS.values() if (q + dq, r + dr) in numbers}
        for q, r in numbers
    ]


def solve(
    wanted: int,
    free: frozenset[int],
    pieces: list[int],
    board: list[int],
    solutions: list[str],
    footprints: list[list[list[frozenset[int]]]],
    neighbours: list[set[int]],
) -> None:
    if not pieces:
        insort(solutions, "".join(map(str, board)))
        return
    first = min(free)
    if neighbours[first].isdisjoint(free):
        return
    candidates = footprints[first]
    for piece in pieces:
        for footprint in candidates[piece]:
            if footprint <= free:
                if len(solutions) >= wanted:
                    return
                covered = board[:]
                for cell in footprint:
                    covered[cell] = piece
                others = pieces[:]
                others.remove(piece)
                solve(wanted, free - footprint, others, covered, solutions, footprints, neighbours)


def show(solution: str) -> None:
    for row in range(ROWS):
        print(" " * (row % 2) + " ".join(solution[row * COLUMNS : (row + 1) * COLUMNS]))


def main(wanted: int) -> None:
    numbers = number_cells()
    footprints = all_footprints(numbers)
    solutions: list[str] = []
    free = frozenset(numbers.values())
    pieces = list(range(len(PIECES)))
    solve(wanted, free, pieces, [-1] * len(free), solutions, footprints, all_neighbours(numbers))
    placements = sum(len(choices) for by_piece in footprints for choices in by_piece)
    print(f"{placements} placements, {len(solutions)} solutions")
    if solutions:
        show(solutions[0])
        print(solutions[-1])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1100)
