"""A hot loop whose proofs are broken while its trace is running."""

from retic import CheckError


def double(n: int) -> int:
    return n * 2


def run(source, tamper):
    """Doubles `source()` in a loop. Late in it, the host's iterator calls back into `tamper`."""

    def tick(turn):
        if turn == 1500:
            tamper()
        return turn

    turn = total = 0
    try:
        for turn in map(tick, range(1600)):
            total += double(source())
    except CheckError as error:
        print("turn", turn, "fails:", str(error).partition(" (")[0])
    else:
        print("total", total)


def outside(source):
    """Runs code that inference never sees."""
    exec(source, {})
