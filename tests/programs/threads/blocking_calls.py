# flags: --jit-threshold=200
import asyncio
import os
import socket
import threading

near, far = socket.socketpair()


def echo():
    while data := far.recv(1 << 16):
        far.sendall(data.upper())
    far.close()


def send():
    near.sendall(b"x" * 1_000_000)
    near.shutdown(socket.SHUT_WR)


threading.Thread(target=echo).start()
threading.Thread(target=send).start()
print(near.makefile("rb").read() == b"X" * 1_000_000)  #> True

reader, writer = os.pipe()


def write():
    with open(writer, "wb") as file:
        file.write(b"y" * 200_000)


threading.Thread(target=write).start()
with open(reader, "rb") as file:
    print(len(file.read()))  #> 200000


async def main():
    return await asyncio.gather(asyncio.to_thread(sum, [1, 2]), asyncio.to_thread(threading.Event().wait, 0.01))


print(asyncio.run(main()))  #> [3, False]
