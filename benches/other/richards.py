# test-size: 1000
"""An operating system's task dispatcher in the manner of Martin Richards's benchmark.

Tasks of four kinds pass packets through linked queues, and the runnable task of highest
priority always goes next. The size is the number of times that the idle task runs.
"""

from __future__ import annotations

import sys

IDLER: int = 0
WORKER: int = 1
FIRST_HANDLER: int = 2
SECOND_HANDLER: int = 3
FIRST_DEVICE: int = 4
SECOND_DEVICE: int = 5
PAYLOAD_SIZE: int = 4


class Packet:
    """`address` names the receiver until the packet is sent, and the sender afterwards."""

    following: Packet | None
    address: int
    is_work: bool
    cursor: int
    payload: list[int]

    def __init__(self, address: int, is_work: bool) -> None:
        self.following = None
        self.address = address
        self.is_work = is_work
        self.cursor = 0
        self.payload = [0] * PAYLOAD_SIZE

    def appended_to(self, queue: Packet | None) -> Packet:
        self.following = None
        if queue is None:
            return self
        last = queue
        while last.following is not None:
            last = last.following
        last.following = self
        return queue


class Scheduler:
    tasks: list[Task]
    sent: int
    holds: int

    def __init__(self) -> None:
        self.tasks = []
        self.sent = 0
        self.holds = 0

    def run(self) -> None:
        task: Task | None = self.tasks[-1]
        while task is not None:
            task = task.dispatch() if task.is_runnable() else task.lower


class Task:
    """Each task outranks those made before it. Every action returns the task to try next."""

    scheduler: Scheduler
    priority: int
    lower: Task | None
    inbox: Packet | None
    waiting: bool
    held: bool

    def __init__(self, scheduler: Scheduler, packets: list[Packet]) -> None:
        self.scheduler = scheduler
        self.priority = len(scheduler.tasks)
        self.lower = scheduler.tasks[-1] if scheduler.tasks else None
        self.inbox = None
        self.waiting = True
        self.held = False
        for packet in packets:
            self.inbox = packet.appended_to(self.inbox)
        scheduler.tasks.append(self)

    def is_runnable(self) -> bool:
        return not self.held and (not self.waiting or self.inbox is not None)

    def dispatch(self) -> Task | None:
        packet = self.inbox if self.waiting else None
        if packet is not None:
            self.inbox = packet.following
            self.waiting = False
        return self.step(packet)

    def step(self, packet: Packet | None) -> Task | None:
        raise NotImplementedError

    def wait(self) -> Task:
        self.waiting = True
        return self

    def hold(self) -> Task | None:
        self.scheduler.holds += 1
        self.held = True
        return self.lower

    def yield_to(self, other: Task) -> Task:
        return other if other.priority > self.priority else self

    def release(self, address: int) -> Task:
        other = self.scheduler.tasks[address]
        other.held = False
        return self.yield_to(other)

    def send(self, packet: Packet) -> Task:
        self.scheduler.sent += 1
        receiver = self.scheduler.tasks[packet.address]
        packet.address = self.priority
        receiver.inbox = packet.appended_to(receiver.inbox)
        return self.yield_to(receiver)


class Idler(Task):
    """Wakes one of the devices, chosen by a shift register."""

    remaining: int
    register: int

    def __init__(self, scheduler: Scheduler, runs: int) -> None:
        super().__init__(scheduler, [])
        self.waiting = False
        self.remaining = runs
        self.register = 1

    def step(self, packet: Packet | None) -> Task | None:
        self.remaining -= 1
        if self.remaining <= 0:
            return self.hold()
        odd = self.register & 1
        self.register >>= 1
        if odd:
            self.register ^= 0xB400
            return self.release(SECOND_DEVICE)
        return self.release(FIRST_DEVICE)


class Worker(Task):
    """Fills packets with letters, for each handler in turn."""

    handler: int
    letter: int

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler, [Packet(WORKER, True) for _ in range(2)])
        self.handler = FIRST_HANDLER
        self.letter = 0

    def step(self, packet: Packet | None) -> Task | None:
        if packet is None:
            return self.wait()
        self.handler = SECOND_HANDLER if self.handler == FIRST_HANDLER else FIRST_HANDLER
        packet.address = self.handler
        packet.cursor = 0
        for index in range(PAYLOAD_SIZE):
            self.letter = (self.letter + 1) % 26
            packet.payload[index] = ord("A") + self.letter
        return self.send(packet)


class Handler(Task):
    """Feeds the letters of a work packet to its device, one in each device packet."""

    work: Packet | None
    carriers: Packet | None

    def __init__(self, scheduler: Scheduler, device: int) -> None:
        super().__init__(scheduler, [Packet(device, False) for _ in range(3)])
        self.work = None
        self.carriers = None

    def step(self, packet: Packet | None) -> Task | None:
        if packet is not None:
            if packet.is_work:
                self.work = packet.appended_to(self.work)
            else:
                self.carriers = packet.appended_to(self.carriers)
        work = self.work
        if work is None:
            return self.wait()
        if work.cursor == PAYLOAD_SIZE:
            self.work = work.following
            return self.send(work)
        carrier = self.carriers
        if carrier is None:
            return self.wait()
        self.carriers = carrier.following
        carrier.cursor = work.payload[work.cursor]
        work.cursor += 1
        return self.send(carrier)


class Device(Task):
    """Keeps each packet until the idle task wakes it."""

    pending: Packet | None
    checksum: int

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__(scheduler, [])
        self.pending = None
        self.checksum = 0

    def step(self, packet: Packet | None) -> Task | None:
        if packet is not None:
            self.pending = packet
            self.checksum = (self.checksum * 7 + packet.cursor) % 65_521
            return self.hold()
        finished = self.pending
        if finished is None:
            return self.wait()
        self.pending = None
        return self.send(finished)


def main(runs: int) -> None:
    scheduler = Scheduler()
    Idler(scheduler, runs)
    Worker(scheduler)
    Handler(scheduler, FIRST_DEVICE)
    Handler(scheduler, SECOND_DEVICE)
    devices = [Device(scheduler), Device(scheduler)]
    scheduler.run()
    print(f"{scheduler.sent} packets sent, {scheduler.holds} holds")
    print([device.checksum for device in devices])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 900_000)
