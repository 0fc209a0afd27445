import bisect
import operator
import zlib

EDGES = [0, 1, 3, 2**50, 2**53 + 1, 2**63 - 1, 2**63, 2**64 - 1, 2**64, 2**64 + 2**11 + 1, 2**127, 2**128 - 1, 2**128]
VALUES = [*EDGES, *(-edge for edge in EDGES[1:]), 3**100]
MASK = 2**64 - 1


def results(left, right):
    yield left + right, left - right, left * right, left & right, left | right, left ^ right
    yield left < right, left == right, -left, ~left, bool(left), float(left), left * 0.5, hash(left)
    yield left.bit_length(), left.bit_count(), left in {right: 0}, [left] == [right], max([left, right])
    count = right % 131
    yield left << count, left >> count, left ** (count % 5)
    if right:
        yield left // right, left % right, left / right


for _ in range(3):
    every = [list(results(left, right)) for left in VALUES for right in VALUES]
    print(zlib.crc32(repr(every).encode()))

state, seen, ordered = 1, set(), []
for turn in range(4000):
    state = (state * 6364136223846793005 + 1442695040888963407) & MASK
    state ^= (state << 13) & MASK
    state ^= state >> 7
    seen.add(state >> turn % 3 * 31)
    bisect.insort(ordered, round(state / 2**64 - 0.5, turn % 19))
print(state, len(seen), operator.index(sum(seen)), ordered == sorted(ordered), zlib.crc32(repr(ordered).encode()))
print([round(number, 1) for number in (0.25, 0.35, -0.04, 2.5e15, 1e300, 5e-324)])
#> 313487413
#> 313487413
#> 313487413
#> 1900813801948889101 2671 12307944422225751017962 True 296997965
#> [0.2, 0.3, -0.0, 2500000000000000.0, 1e+300, 0.0]
