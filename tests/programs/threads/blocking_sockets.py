import errno
import os
import socket
import tempfile
import threading
import time


def meanwhile(function, *arguments):
    thread = threading.Timer(0.02, function, arguments)
    thread.start()
    return thread


def failure(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return errno.errorcode.get(error.errno, type(error).__name__)


def look_up():
    return (
        socket.getaddrinfo("localhost", 80, socket.AF_INET, socket.SOCK_STREAM),
        socket.gethostbyname("localhost"),
        socket.gethostbyaddr("127.0.0.1")[::2],
        socket.getnameinfo(("127.0.0.1", 80), socket.NI_NUMERICSERV),
    )


alone = look_up()
end = threading.Event()
threading.Thread(target=end.wait, daemon=True).start()
print(look_up() == alone)
print(failure(socket.getaddrinfo, "localhost", 80, 0, 0, 0, socket.AI_NUMERICHOST))

# A connection waits for room in the listener's queue.
with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
    listener.bind(folder + "/socket")
    listener.listen(0)
    accepting = meanwhile(lambda: [listener.accept()[0].close() for _ in range(3)])
    for _ in range(3):
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(folder + "/socket")
    accepting.join()
    print(failure(listener.recv, 1))

with socket.socket() as listener:
    listener.bind(("localhost", 0))
    address = "localhost", listener.getsockname()[1]
    with socket.socket() as client:
        print(failure(listener.accept), failure(client.connect, address))
    listener.listen(0)
    with socket.socket() as first, socket.socket() as second:
        first.connect(address)
        print(first.gettimeout(), os.get_blocking(first.fileno()))
        second.settimeout(0.05)
        print(failure(second.connect, address))

near, far = socket.socketpair()
print(failure(near.recv, 1, socket.MSG_DONTWAIT), near.recv(0))
data = bytes(range(256)) * 4000
for send in (
    near.send,
    lambda data: near.sendmsg([data[:9], data[9:]]),
    lambda data: os.write(near.fileno(), data),
):
    receiving = meanwhile(lambda: print(far.recv(len(data), socket.MSG_WAITALL) == data))
    count = send(data)
    receiving.join()
    print(count)

# Datagrams wait for their receiver, and each goes to just one thread.
near, far = socket.socketpair(type=socket.SOCK_DGRAM)
sizes = []


def receive():
    time.sleep(0.02)
    while message := far.recv(1 << 16):
        sizes.append(len(message))


receivers = [threading.Thread(target=receive) for _ in range(3)]
for receiver in receivers:
    receiver.start()
for _ in range(40):
    near.send(bytes(10_000))
    os.write(near.fileno(), bytes(10_000))
for receiver in receivers:
    near.send(b"")
for receiver in receivers:
    receiver.join()
print(sizes == [10_000] * 80)
end.set()
#> True
#> gaierror
#> EINVAL
#> EINVAL ECONNREFUSED
#> None True
#> TimeoutError
#> EAGAIN b''
#> True
#> 1024000
#> True
#> 1024000
#> True
#> 1024000
#> True
