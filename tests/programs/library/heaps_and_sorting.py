import heapq
import zlib
from collections import deque, namedtuple
from operator import attrgetter, itemgetter

Point = namedtuple("Point", "x y")


class Job:
    def __init__(self, cost):
        self.cost = cost
        self.name = str(cost)

    def __lt__(self, other):
        return self.cost < other.cost

    def __repr__(self):
        return self.name


def digest(value):
    return zlib.crc32(repr(value).encode())


KINDS = [
    lambda n: n - 40,
    lambda n: n / 2 - 9 if n % 3 else n // 2 - 9,
    lambda n: 2**53 + n % 9 if n % 2 else float(2**53 + n % 9),
    lambda n: "a long prefix " * (n % 2) + "\0" * (n % 3) + str(n),
    lambda n: (n % 5, str(n), n % 2 == 0),
    lambda n: (n % 7, Job(n)),
    Job,
]
for make in KINDS:
    heap, taken = [], []
    for turn in range(1500):
        heapq.heappush(heap, make(turn * 37 % 101))
        if turn % 3 == 0:
            taken.append(heapq.heapreplace(heap, make(turn % 89)))
        while heap and turn % 100 > 95 or len(heap) > 40:
            taken.append(heapq.heappop(heap))
    print(digest((heap, taken)), digest(sorted(taken)), digest(sorted(taken, reverse=True)))

rows = [Point(n * 7 % 10, n) for n in range(60)]
jobs = [Job(n * 7 % 10) for n in range(60)]
window, results = deque(maxlen=3), []
for turn in range(1200):
    window.append(turn) if turn % 5 else window.appendleft(turn)
    window.rotate(turn % 4 - 2)
    results.append((sum(window), list(enumerate(window)), itemgetter(1, -2)(rows[turn % 60])))
    results.append((attrgetter("cost", "name")(jobs[turn % 60]), itemgetter("a")({"a": turn})))
print(digest(results), digest(sorted(rows, key=itemgetter(0))), digest(sorted(jobs, key=attrgetter("name"))))
try:
    for item in window:
        window.append(item)
except RuntimeError as error:
    print(error)
#> 3030990964 392933565 926033874
#> 3420322784 2767554011 42568604
#> 50699379 1527281948 1082832078
#> 800906350 2803695137 3783611032
#> 2798668890 2573654199 4053824378
#> 3345002956 3236144316 228026050
#> 388217154 2613272019 216445711
#> 438741368 1100173401 4065983042
#> deque mutated during iteration
