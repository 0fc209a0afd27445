import copy
import heapq
import itertools
from collections import Counter, defaultdict, deque

pair = (1, "a")
first, second = pair  # is: int
last = pair[-1]  # is: str
head, *tail = (1, "a", 1.5)  # is: list[float | str]
numbers = [1, 2]
alias = numbers
alias += (1.5,)
element = numbers[0]  # is: float | int
part = numbers[:1]
part.append("a")
unchanged = numbers[1]  # is: float | int
words = [""]
words[0:1] = [b""]
spliced = words[0]  # is: bytes | str
table = {"a": 1}
missing = table.get("b")  # is: int | None
for key, value in table.items():  # is: str
    pass
merged = {**table, 1: 1.5}  # is: dict[int | str, float | int]
groups = defaultdict(list)
groups["a"].append(1)
group = groups["b"]  # is: list[int]
common = Counter("abc").most_common(1)  # is: list[tuple[str, int]]
queue = deque([1])
queue.appendleft("a")
taken = queue.pop()  # is: int | str
heap = []
heapq.heappush(heap, (1.5, "a"))
cost, name = heapq.heappop(heap)  # is: float
for index, (left, right) in enumerate(zip("ab", [1.5])):  # is: float
    pass
grid = list(itertools.product(range(2), "ab"))  # is: list[tuple[int, str]]
columns = list(zip(*[[1], [2]]))  # is: list[tuple[int, ...]]
cloned = copy.deepcopy([[1]])  # is: list[list[int]]
union = frozenset([1]) | {"a"}  # is: frozenset[int | str]
text = "{} {:>{}}".format(pair, 1, 2) + f"{pair} " + "%d" % 1  # is: str


def total(values: list[int]) -> int:
    return values[0]


many = [[1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1]]
for values in many:
    total(values)
rows = [[1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], [1], merged_row := [1]]
rows[-1].append("a")
through_the_stand_in = merged_row[-1]  # is: int | str
