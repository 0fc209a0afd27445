import errno
import fcntl
import os
import signal
import tempfile
import threading
import time


def meanwhile(function, *arguments):
    """Calls a function once the main thread has had time to block."""
    thread = threading.Timer(0.02, function, arguments)
    thread.start()
    return thread


def failure(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]


def interrupt(number, frame):
    raise InterruptedError(errno.EINTR, "alarm")


folder = tempfile.TemporaryDirectory()
path, fifo = folder.name + "/file", folder.name + "/fifo"
signal.signal(signal.SIGALRM, interrupt)
end = threading.Event()
threading.Thread(target=end.wait, daemon=True).start()

with open(path, "w") as first, open(path, "w") as second:
    fcntl.flock(first, fcntl.LOCK_EX)
    print(failure(fcntl.flock, second, fcntl.LOCK_EX | fcntl.LOCK_NB))
    meanwhile(fcntl.flock, first, fcntl.LOCK_UN)
    fcntl.flock(second, fcntl.LOCK_EX)
    # A wait that a signal has ended does not take the lock later.
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    print(failure(fcntl.flock, first, fcntl.LOCK_EX))
    fcntl.flock(second, fcntl.LOCK_UN)
    time.sleep(0.01)
    print(failure(fcntl.flock, second, fcntl.LOCK_EX | fcntl.LOCK_NB))

    (locked, has_locked), (told, tell) = os.pipe(), os.pipe()
    for finish in (lambda: fcntl.lockf(first, fcntl.LOCK_EX, 5), lambda: None):
        child = os.fork()
        if not child:
            fcntl.lockf(first, fcntl.LOCK_EX)
            os.write(has_locked, b".")
            os.read(told, 1)
            os._exit(3)
        os.read(locked, 1)
        meanwhile(os.write, tell, b".")
        finish()
        print(os.waitstatus_to_exitcode(os.wait()[1]))
        fcntl.lockf(first, fcntl.LOCK_UN)


def write_fifo():
    with open(fifo, "w") as file:
        file.write("through\n")


os.mkfifo(fifo)
meanwhile(write_fifo)
with open(fifo) as file:
    print(file.read(), end="")
reading = meanwhile(lambda: print(open(fifo).read(), end=""))
descriptor = os.open(fifo, os.O_WRONLY)
os.write(descriptor, b"back\n")
os.close(descriptor)
reading.join()
meanwhile(write_fifo)
print(os.waitstatus_to_exitcode(os.system(f"read word < {fifo}; exit ${{#word}}")))

# What fails or ends at once does not wait.
reader, writer = os.pipe()
print(failure(os.read, writer, 1), failure(os.write, reader, b"x"), os.read(reader, 0))
print(failure(os.write, reader, bytes(100_000)), failure(os.fsync, reader))
os.set_blocking(reader, False)
print(failure(os.read, reader, 1))
end.set()
folder.cleanup()
#> EAGAIN
#> EINTR
#> None
#> 3
#> 3
#> through
#> back
#> 7
#> EBADF EBADF b''
#> EBADF EINVAL
#> EAGAIN
