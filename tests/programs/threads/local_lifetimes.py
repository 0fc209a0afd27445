"""The attributes of a thread-local object go when it does, or when their thread ends."""
import contextvars
import threading


class Value:
    def __init__(self, name):
        self.name = name

    def __del__(self):
        print("freed", self.name)


def in_thread(function):
    thread = threading.Thread(target=function)
    thread.start()
    thread.join()


made = []


def make():
    made.append(threading.local())
    made[0].value = Value("with the thread that made it")


in_thread(make)
#> freed with the thread that made it
local = made.pop()
print(hasattr(local, "value"))
#> False
local.value = Value("main")
kept = []


def use():
    local.number = 1
    kept.append(local.__dict__)


in_thread(use)
in_thread(lambda: setattr(local, "value", Value("with another thread")))
#> freed with another thread
print(kept, local.value.name)
#> [{'number': 1}] main

is_set, may_end = threading.Event(), threading.Event()


def wait():
    local.value = Value("waiting")
    is_set.set()
    may_end.wait()


thread = threading.Thread(target=wait)
thread.start()
is_set.wait()
del local.value
#> freed main
del local
#> freed waiting
may_end.set()
thread.join()

variable = contextvars.ContextVar("variable")
in_thread(lambda: variable.set(Value("with the thread's context")))
#> freed with the thread's context


class Failing(threading.local):
    attempts = 0

    def __init__(self):
        Failing.attempts += 1
        if Failing.attempts == 2:
            raise KeyError
        self.attempt = Failing.attempts


def retry():
    try:
        failing.attempt  # noqa: B018
    except KeyError:
        print(failing.attempt)


failing = Failing()
in_thread(retry)
#> 3
try:
    failing.__dict__ = {}
except AttributeError as error:
    print(error)
#> 'Failing' object attribute '__dict__' is read-only
