# test-size: 2
# study-size: 60
"""Parses a web server's log into visits, and reports as JSON. The size is the number of files."""

from __future__ import annotations

import argparse
import json
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import NamedTuple

LINE = re.compile(r'(\S+) \[(\d+)\] "(\w+) (\S+)" (\d{3}) (\d+) ([\d.]+)')
PATHS: list[str] = ["/", "/login", "/search", "/cart", "/item/1", "/item/2", "/api/stock"]
VISIT_GAP: int = 90


class Request(NamedTuple):
    client: str
    time: int
    method: str
    path: str
    status: int
    size: int
    seconds: float

    def is_error(self) -> bool:
        return self.status >= 400


@dataclass
class PathSummary:
    path: str
    hits: int = 0
    errors: int = 0
    total_bytes: int = 0
    slowest: float = 0.0

    def add(self, request: Request) -> None:
        self.hits += 1
        self.total_bytes += request.size
        if request.is_error():
            self.errors += 1
        self.slowest = max(self.slowest, request.seconds)


class Visit(list[Request]):
    def duration(self) -> int:
        return self[-1].time - self[0].time


class RateLimiter:
    def __init__(self, limit: int, window: int) -> None:
        self.limit = limit
        self.window = window
        self.recent: dict[str, deque[int]] = {}

    def allows(self, request: Request) -> bool:
        times = self.recent.setdefault(request.client, deque())
        while times and times[0] <= request.time - self.window:
            times.popleft()
        times.append(request.time)
        return len(times) <= self.limit


def write_log(number: int, length: int) -> list[str]:
    lines = []
    state = number + 1
    for second in range(length):
        state = state * 48271 % 2147483647
        path = PATHS[state % len(PATHS)]
        status = 500 if state % 53 == 0 else 404 if state % 17 == 0 else 200
        line = f'10.0.0.{state % 41} [{second}] "GET {path}" {status} {state % 9000} 0.{state % 997}'
        lines.append(line if state % 101 else "garbled")
    return lines


def parse_line(line: str) -> Request | None:
    match = LINE.match(line)
    if match is None:
        return None
    client, time, method, path, status, size, seconds = match.groups()
    return Request(client, int(time), method, path, int(status), int(size), float(seconds))


def parse(lines: Iterable[str]) -> Iterator[Request]:
    for line in lines:
        request = parse_line(line)
        if request is not None:
            yield request


def split_visits(requests: list[Request]) -> list[Visit]:
    visits: list[Visit] = []
    latest: dict[str, Visit] = {}
    for request in requests:
        visit = latest.get(request.client)
        if visit is None or request.time - visit[-1].time > VISIT_GAP:
            visit = latest[request.client] = Visit()
            visits.append(visit)
        visit.append(request)
    return visits


def percentile(values: list[float], share: float) -> float:
    ordered = sorted(values)
    return ordered[int(share * (len(ordered) - 1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=int, nargs="?", default=200)
    options = parser.parse_args()
    summaries = {path: PathSummary(path) for path in PATHS}
    throttled: Counter[str] = Counter()
    longest, slow = 0, 0.0
    for number in range(options.files):
        requests = list(parse(write_log(number, 3000)))
        limiter = RateLimiter(limit=4, window=60)
        for request in requests:
            summaries[request.path].add(request)
            if not limiter.allows(request):
                throttled[request.client] += 1
        longest = max(longest, max(visit.duration() for visit in split_visits(requests)))
        slow = max(slow, percentile([request.seconds for request in requests], 0.95))
    print(json.dumps({"longest visit": longest, "p95": slow, "throttled": throttled.most_common(2)}))
    for summary in summaries.values():
        print(json.dumps(asdict(summary)))


if __name__ == "__main__":
    main()
