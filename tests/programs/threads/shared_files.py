# flags: --jit-threshold=200
import io
import os
import socket
import threading
import time


def run_all(*functions):
    threads = [threading.Thread(target=function) for function in functions]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


class Slow(io.RawIOBase):
    """Lets the other threads run in the middle of each write."""

    def __init__(self):
        self.data = bytearray()

    def writable(self):
        return True

    def write(self, data):
        time.sleep(0.001)
        self.data += data
        return len(data)


# These methods are bound before there is any thread.
encodings = "utf-8", "cp1252", "utf-16-le"
raws = [Slow() for _ in encodings]
files = [io.TextIOWrapper(io.BufferedWriter(raw), name) for raw, name in zip(raws, encodings)]
methods = [(file.write, file.flush) for file in files]
near, far = socket.socketpair()
early_receive = near.recv


def write_lines():
    for write, flush in methods:
        for _ in range(10):
            write("déjà vu\n")
            flush()


run_all(write_lines, write_lines, write_lines)
print([raw.data.decode(name) == "déjà vu\n" * 30 for raw, name in zip(raws, encodings)])
run_all(lambda: print(early_receive(2)), lambda: (time.sleep(0.01), far.send(b"hi")))

# Each write to a full pipe stays in one piece.
reader, writer = os.pipe()
with open(reader, "rb") as source, open(writer, "wb") as sink:
    blocks = []
    run_all(
        lambda: [sink.write(b"a" * 50_000) for _ in range(4)] and sink.flush(),
        lambda: [sink.write(b"b" * 50_000) for _ in range(4)] and sink.flush(),
        lambda: blocks.extend(source.read(50_000) for _ in range(8)),
    )
    print(sorted((len(block), *set(block)) for block in blocks))

# Readers share lines, and a file that is being read still answers questions.
reader, writer = os.pipe()
with open(reader, encoding="ascii") as source:
    lines = []

    def feed():
        time.sleep(0.02)
        print(source.closed, source.fileno() == source.name == reader, source.encoding)
        print(source.isatty(), source.buffer.raw.mode, source.buffer.readable())
        os.write(writer, b"".join(b"%d\n" % number for number in range(50)))
        os.close(writer)

    run_all(lambda: lines.extend(source), feed)
    print(lines == [f"{number}\n" for number in range(50)])

reader, writer = os.pipe()
with open(reader, "rb") as source:
    lines = []

    def drip():
        for number in range(10):
            time.sleep(0.001)
            os.write(writer, b"%d\n" % number)
        os.close(writer)

    run_all(lambda: lines.extend(source), lambda: lines.extend(source), drip)
    print(sorted(map(int, lines)))

# One thread writes to a text file while another waits to read from it.
with near.makefile("rw", encoding="ascii", newline="\r\n") as both:

    def ask():
        time.sleep(0.02)
        both.write("ping\n")
        both.flush()

    run_all(lambda: print(repr(both.readline())), ask, lambda: far.send(far.recv(10).upper()))


class Upper(socket.socket):
    def recv_into(self, buffer):
        data = self.recv(len(buffer)).upper()
        buffer[: len(data)] = data
        return len(data)


# A raw file that has a descriptor is still read by its own methods.
near, far = socket.socketpair()
with Upper(fileno=near.detach()) as upper, upper.makefile("rb") as file:
    run_all(lambda: print(file.read()), lambda: (time.sleep(0.01), far.send(b"own"), far.close()))
#> [True, True, True]
#> b'hi'
#> [(50000, 97), (50000, 97), (50000, 97), (50000, 97), (50000, 98), (50000, 98), (50000, 98), (50000, 98)]
#> False True ascii
#> False rb True
#> True
#> [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
#> 'PING\r\n'
#> b'OWN'
