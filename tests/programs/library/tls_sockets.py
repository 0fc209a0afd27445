import asyncio
import http.server
import os
import select
import socket
import ssl
import threading
import urllib.request

# The certificates were made for this test, and the authority's key was thrown away.
CERTIFICATES = os.path.join(os.path.dirname(__file__), "_certificates")

server_context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
server_context.load_cert_chain(f"{CERTIFICATES}/localhost.pem")
server_context.set_alpn_protocols(["echo"])
client_context = ssl.create_default_context(cafile=f"{CERTIFICATES}/authority.pem")
client_context.set_alpn_protocols(["http/1.1", "echo"])
data = bytes(range(256)) * 2000
threads = []


def failure(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except OSError as error:
        return type(error).__name__


def start(function, *arguments):
    threads.append(threading.Thread(target=function, args=arguments))
    threads[-1].start()


def connect(serve, context=client_context, name="localhost", serving=server_context):
    near, far = socket.socketpair()

    def accept():
        with serving.wrap_socket(far, server_side=True) as secure:
            serve(secure)

    start(failure, accept)
    return context.wrap_socket(near, server_hostname=name)


def echo(secure):
    while piece := secure.recv(10_000):
        secure.sendall(piece)
    secure.unwrap().sendall(b"plain")


with connect(echo) as client:
    print(client.version(), client.selected_alpn_protocol(), client.getpeercert()["subject"])
    # One thread writes while another reads.
    start(client.sendall, data)
    with client.makefile("rb") as file:
        print(file.read(len(data)) == data)
    threads[-1].join()
    client.settimeout(0.01)
    print(failure(client.recv, 1))
    client.setblocking(False)
    print(failure(client.recv, 1), client.send(b""), client.send(b"abc"))
    select.select([client], [], [])
    client.setblocking(True)
    print(client.recv(1), client.pending(), client.recv(9))
    print(client.unwrap().recv(9))

with connect(lambda secure: secure.sendall(b"last"), name="127.0.0.1") as client:
    print(client.recv(9), client.recv(9))
print(failure(connect, echo, name="other.invalid"))
print(failure(connect, echo, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)))
server_context.sni_callback = lambda secure, name, context: print("asked for", name)
with connect(lambda secure: secure.sendall(b"named")) as client:
    print(client.recv(9))
server_context.sni_callback = None

# Trusting a certificate itself does not excuse its dates, or make its common name count.
for file, checks_common_name in ("expired", True), ("other_name", True), ("common_name", True), ("common_name", False):
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(f"{CERTIFICATES}/{file}.pem")
    trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    trusting.load_verify_locations(f"{CERTIFICATES}/{file}.pem")
    trusting.hostname_checks_common_name = checks_common_name
    try:
        with connect(lambda secure: secure.sendall(b"trusted"), trusting, serving=serving) as client:
            print(client.recv(9))
    except ssl.SSLCertVerificationError as error:
        print(error.verify_code, error.verify_message)

near, far = socket.socketpair()
far.sendall(b"HTTP/1.0 400 Bad request\r\n\r\n")
print(failure(client_context.wrap_socket, near, server_hostname="localhost"))


class Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body[::-1])

    def log_message(self, *arguments):
        pass


with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
    server.socket = server_context.wrap_socket(server.socket, server_side=True)
    start(server.handle_request)
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=client_context)
    )
    with opener.open(f"https://127.0.0.1:{server.server_port}/", data) as response:
        print(response.status, response.read() == data[::-1])


async def reverse(reader, writer):
    writer.write((await reader.readexactly(len(data)))[::-1])
    await writer.drain()
    writer.close()
    await writer.wait_closed()


async def main():
    async with await asyncio.start_server(reverse, "127.0.0.1", 0, ssl=server_context) as server:
        address = server.sockets[0].getsockname()
        reader, writer = await asyncio.open_connection(*address, ssl=client_context)
        writer.write(data)
        print(await reader.read() == data[::-1], writer.get_extra_info("peercert")["issuer"])
        writer.close()
        await writer.wait_closed()


asyncio.run(main())
for thread in threads:
    thread.join()
#> TLSv1.3 echo ((('commonName', 'localhost'),),)
#> True
#> TimeoutError
#> SSLWantReadError 0 3
#> b'a' 2 b'bc'
#> b'plain'
#> b'last' b''
#> SSLCertVerificationError
#> SSLCertVerificationError
#> asked for localhost
#> b'named'
#> 10 certificate has expired
#> 62 Hostname mismatch, certificate is not valid for 'localhost'.
#> b'trusted'
#> 62 Hostname mismatch, certificate is not valid for 'localhost'.
#> SSLError
#> 200 True
#> True ((('commonName', 'Test authority'),),)
