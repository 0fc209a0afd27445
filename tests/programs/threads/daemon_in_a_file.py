import io
import os
import sys
import threading
import time


class Slow(io.RawIOBase):
    def writable(self):
        return True

    def write(self, data):
        is_inside.set()
        time.sleep(0.05)
        return os.write(1, data)


def write_and_stay():
    print("from the daemon", flush=True)
    time.sleep(1000)


# At exit one daemon is in the middle of a write, and another of a read that never ends.
is_inside = threading.Event()
source = open(os.pipe()[0], "rb", buffering=0)
threading.Thread(target=source.read, daemon=True).start()
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Slow()), "ascii")
threading.Thread(target=write_and_stay, daemon=True).start()
is_inside.wait()
#> from the daemon
