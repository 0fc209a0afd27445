# test-size: 2
# study-size: 100
"""Schedules build jobs on workers under several policies. The size is the number of pipelines."""

from __future__ import annotations

import functools
import heapq
import logging
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, Generic, TypeVar, cast

log = logging.getLogger(__name__)
T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
CALLS: dict[str, int] = {}


def counted(function: F) -> F:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        CALLS[function.__name__] = CALLS.get(function.__name__, 0) + 1
        return function(*arguments, **keywords)

    return cast(F, wrapper)


class PriorityQueue(Generic[T]):
    def __init__(self) -> None:
        self._heap: list[tuple[float, int, T]] = []
        self._pushed: int = 0

    def __len__(self) -> int:
        return len(self._heap)

    def push(self, priority: float, item: T) -> None:
        self._pushed += 1
        heapq.heappush(self._heap, (priority, self._pushed, item))

    def pop(self) -> tuple[float, T]:
        priority, _, item = heapq.heappop(self._heap)
        return priority, item


class State(Enum):
    WAITING = auto()
    READY = auto()
    RUNNING = auto()
    DONE = auto()


class Job:
    def __init__(self, name: str, cost: float, needs: list[Job]) -> None:
        self.name: str = name
        self.cost: float = cost
        self.state: State = State.WAITING
        self.blockers: int = len(needs)
        self.dependants: list[Job] = []
        for job in needs:
            job.dependants.append(self)

    def __repr__(self) -> str:
        return f"<{self.name} {self.state.name}>"


class Worker:
    def __init__(self, speed: float) -> None:
        self.speed: float = speed
        self.job: Job | None = None
        self.busy: float = 0.0

    def start(self, job: Job) -> float:
        self.job = job
        job.state = State.RUNNING
        duration = job.cost / self.speed
        self.busy += duration
        return duration


class Policy(ABC):
    @abstractmethod
    def priority(self, job: Job, now: float) -> float: ...


class FirstCome(Policy):
    def priority(self, job: Job, now: float) -> float:
        return now


class ShortestFirst(Policy):
    def priority(self, job: Job, now: float) -> float:
        return job.cost


class MostWanted(Policy):
    def priority(self, job: Job, now: float) -> float:
        return -sum(other.cost for other in job.dependants)


class Scheduler:
    def __init__(self, policy: Policy, workers: list[Worker]) -> None:
        self.policy: Policy = policy
        self.idle: list[Worker] = workers
        self.ready: PriorityQueue[Job] = PriorityQueue()
        self.running: PriorityQueue[Worker] = PriorityQueue()
        self.listeners: list[Callable[[Job, float], None]] = []
        self.now: float = 0.0

    def release(self, job: Job) -> None:
        job.state = State.READY
        self.ready.push(self.policy.priority(job, self.now), job)

    @counted
    def finish(self, job: Job) -> None:
        job.state = State.DONE
        log.debug("finished %r at %.1f", job, self.now)
        for listener in self.listeners:
            listener(job, self.now)
        for dependant in job.dependants:
            dependant.blockers -= 1
            if dependant.blockers == 0:
                self.release(dependant)

    def run(self, jobs: list[Job]) -> float:
        for job in jobs:
            if job.blockers == 0:
                self.release(job)
        while self.ready or self.running:
            while self.ready and self.idle:
                worker = self.idle.pop()
                _, job = self.ready.pop()
                self.running.push(self.now + worker.start(job), worker)
            self.now, worker = self.running.pop()
            assert worker.job is not None
            self.finish(worker.job)
            worker.job = None
            self.idle.append(worker)
        return self.now


@functools.cache
def cost_of(kind: int) -> float:
    return 1.0 + kind * 37 % 23 / 4


def pipeline(seed: int, length: int) -> list[Job]:
    jobs: list[Job] = []
    for index in range(length):
        earlier = {(index * step + seed) % index for step in (3, 7)} if index > 9 else set()
        needs = [jobs[(other * 31 + index // 2) % index] for other in sorted(earlier)]
        jobs.append(Job(f"job{index}", cost_of((index + seed) % 50), needs))
    return jobs


def main(pipelines: int) -> None:
    policies: list[Policy] = [FirstCome(), ShortestFirst(), MostWanted()]
    for policy in policies:
        finished: list[float] = []
        total = 0.0
        for seed in range(pipelines):
            scheduler = Scheduler(policy, [Worker(1.0 + index / 4) for index in range(6)])
            scheduler.listeners.append(lambda job, now, times=finished: times.append(now))  # type: ignore[misc]
            total += scheduler.run(pipeline(seed, 500))
        mean = sum(finished) / len(finished)
        print(f"{type(policy).__name__:<14} makespan {total / pipelines:.2f}, mean finish {mean:.2f}")
    print(CALLS)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
