# test-size: 2000
# study-size: 370000
"""A synthetic mix of systems-programming work in the manner of Dhrystone.

Each pass copies linked records, updates module globals and arrays, compares strings and
branches on an enumeration, through many small procedures. The size is the number of passes.
"""

from __future__ import annotations

import sys
from typing import Final

IDLE: Final[int] = 1
READY: Final[int] = 2
BUSY: Final[int] = 3
WAITING: Final[int] = 4
DONE: Final[int] = 5
TABLE_SIDE: Final[int] = 51


class Record:
    link: Record | None
    variant: int
    state: int
    amount: int
    label: str

    def __init__(
        self,
        link: Record | None = None,
        variant: int = 0,
        state: int = 0,
        amount: int = 0,
        label: str = "",
    ) -> None:
        self.link = link
        self.variant = variant
        self.state = state
        self.amount = amount
        self.label = label

    def copy(self) -> Record:
        return Record(self.link, self.variant, self.state, self.amount, self.label)


level: int = 0
enabled: bool = False
first_letter: str = " "
last_letter: str = " "
vector: list[int] = [0] * TABLE_SIDE
table: list[list[int]] = [[0] * TABLE_SIDE for _ in range(TABLE_SIDE)]
root: Record = Record(Record(), IDLE, BUSY, 40, "A RECORD OF THE SYNTHETIC MIX")


def reset_letters() -> None:
    global first_letter, enabled
    first_letter = "A"
    enabled = False


def choose_last_letter(number: int) -> None:
    global last_letter
    early = first_letter == "A" or enabled
    last_letter = "C" if early and number % 4 == 0 else "B"


def add_with_bias(left: int, right: int) -> int:
    biased = left + 2
    return biased + right


def is_busy(state: int) -> bool:
    return state == BUSY


def next_state(state: int) -> int:
    following = state if is_busy(state) else WAITING
    if state == IDLE:
        following = READY
    elif state == READY:
        following = IDLE if level > 100 else WAITING
    elif state == BUSY:
        following = READY
    elif state == DONE:
        following = BUSY
    return following


def compare_letters(left: str, right: str) -> int:
    return READY if left == right else IDLE


def sorts_after(left: str, right: str) -> bool:
    position = 1
    letter = " "
    while position < 3:
        if compare_letters(left[position], right[position + 1]) == IDLE:
            letter = "A"
        position += 1
    if "W" <= letter <= "Z":
        return True
    return left > right


def update_arrays(row: list[int], grid: list[list[int]], offset: int, value: int) -> None:
    global level
    place = offset + 5
    row[place] = value
    row[place + 1] = row[place]
    row[place + 30] = place
    for column in range(place, place + 2):
        grid[place][column] = place
    grid[place][place - 1] += 1
    grid[place + 20][place] = row[place]
    level = 5


def follow_root() -> Record | None:
    root.amount = add_with_bias(10, level)
    return root.link


def shuffle_records(record: Record) -> Record:
    spare = root.copy()
    record.link = spare
    record.amount = 5
    spare.amount = record.amount
    spare.link = follow_root()
    if spare.variant == IDLE:
        spare.state = next_state(record.state)
        spare.amount = add_with_bias(spare.amount + 1, 10)
    else:
        record = spare.copy()
    spare.link = None
    return record


def settle(value: int) -> int:
    remaining = value + 10
    state = WAITING
    while state != IDLE:
        if first_letter == "A":
            remaining -= 1
            value = remaining - level
            state = IDLE
    return value


def run_pass(number: int) -> int:
    global enabled, root
    reset_letters()
    choose_last_letter(number)
    low = 2
    high = 3 + number % 3
    state = READY
    enabled = not sorts_after(
        "SYNTHETIC PROGRAM, TEXT NUMBER 1", "SYNTHETIC PROGRAM, TEXT NUMBER 2"
    )
    total = 0
    while low < high:
        total = add_with_bias(low, high)
        low += 1
    update_arrays(vector, table, low, total)
    root = shuffle_records(root)
    letter = "A"
    while letter <= last_letter:
        if state == compare_letters(letter, "C"):
            state = next_state(IDLE)
            total += 1
        letter = chr(ord(letter) + 1)
    product = high * low
    quotient = product // total
    return settle(7 * (product - total) - quotient) + state


def main(passes: int) -> None:
    checksum = 0
    for number in range(passes):
        checksum = (checksum * 3 + run_pass(number)) % 1_000_003
    print("checksum", checksum)
    print("globals", level, enabled, first_letter, last_letter)
    print("arrays", sum(vector), sum(sum(row) for row in table))
    print("record", root.state, root.amount, root.label)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_400_000)
