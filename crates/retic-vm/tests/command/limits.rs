//! Programs under a limit on address space.

use crate::support::{Project, Run};

fn run_within(kibibytes: u32, options: &str, source: &str) -> Run {
    let line = format!("ulimit -v {kibibytes} && exec retic-vm {options} main.py");
    Project::new(&[("main.py", source)]).shell(&line)
}

#[test]
fn threads_start_and_compile() {
    let source = "
import threading
def work():
    barrier.wait()
    totals.append(sum(n for n in range(100_000)))
barrier, totals = threading.Barrier(10), []
threads = [threading.Thread(target=work) for _ in range(10)]
for thread in threads: thread.start()
for thread in threads: thread.join()
print(sum(totals), len(bytearray(1_000_000_000)))
";
    run_within(2_000_000, "", source).prints("49999500000 1000000000\n");
}

#[test]
fn recursion_goes_as_deep_as_there_is_room() {
    let source = "
import sys, threading
sys.setrecursionlimit(10**9)
def plain(n): return n and 1 + plain(n - 1)
def native(n): return n and 1 + max([n - 1], key=native)
def run(depth):
    print(plain(depth))
    for function in plain, native:
        try: function(-1)
        except RecursionError: print('RecursionError')
run(100_000)
threading.Thread(target=run, args=[20_000]).start()
";
    let errors = "RecursionError\nRecursionError\n";
    for options in ["", "--jit=off"] {
        run_within(600_000, options, source).prints(&format!("100000\n{errors}20000\n{errors}"));
    }
}

/// Each way to fill the memory runs twice, since the first error must leave all of it usable.
const GROWTH: &str = "
import collections, io, itertools
def same():
    held = []
    while True: held.append(None)
def small():
    held = None
    while True: held = (held, 'a' * 200)
def chunks():
    held = []
    while True: held.append('a' * 3_000_000)
def table():
    held = {}
    while True: held[len(held)] = None
def doubled_list():
    held = [0]
    while True: held = held + held
def doubled_text():
    held = 'a'
    while True: held += held
def buffer():
    held = io.BytesIO()
    while True: held.write(bytes(100_000))
def in_the_host():
    collections.deque(itertools.count())
for fill in [same, small, chunks, table, doubled_list, doubled_text, buffer, in_the_host] * 2:
    try: fill()
    except MemoryError: print(end='.')
print(len([0] * 1_000_000))
";

#[test]
fn steady_growth_ends_in_an_error() {
    for options in ["", "--jit=off"] {
        run_within(400_000, options, GROWTH).prints("................1000000\n");
    }
}

#[test]
fn an_uncaught_error_is_reported() {
    let source = "held = []\nwhile True: held.append([len(held)])\n";
    run_within(400_000, "", source).ends(1, "\nMemoryError");
}

#[test]
fn a_program_may_set_its_own_limit() {
    let source = "
import resource, sys, threading
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
finish = threading.Event()
thread = threading.Thread(target=finish.wait)
thread.start()
held = []
try:
    while True: held.append(bytes(500_000))
except MemoryError: count = len(held)
finish.set()
thread.join()
del held
sys.setrecursionlimit(10**9)
def native(n): return max([n], key=native)
try: native(0)
except RecursionError: print(count > 400)
";
    Project::new(&[("main.py", source)])
        .run(&["main.py"])
        .prints("True\n");
}
