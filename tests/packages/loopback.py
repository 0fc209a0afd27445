"""A web server on the loopback interface, with or without TLS, for the HTTP clients to talk to."""

import contextlib
import gzip
import hashlib
import http.server
import json
import ssl
import threading
from pathlib import Path

CERTIFICATES = Path(__file__).resolve().parents[1] / "programs" / "library" / "_certificates"
AUTHORITY = str(CERTIFICATES / "authority.pem")
LARGE = bytes(range(256)) * 4000


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def reply(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def read_body(self):
        if "Transfer-Encoding" not in self.headers:
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = b""
        while size := int(self.rfile.readline(), 16):
            body += self.rfile.read(size + 2)[:-2]
        self.rfile.readline()
        return body

    def echo(self):
        body = self.read_body()
        # The boundary between the parts of a form is random.
        boundary = self.headers.get_param("boundary")
        body = body.replace(boundary.encode(), b"") if boundary else body
        seen = {name: self.headers[name] for name in ("Cookie", "Authorization")}
        seen |= {"path": self.path, "size": len(body), "digest": hashlib.md5(body).hexdigest()}
        self.reply(json.dumps(seen).encode(), Content_Type="application/json")

    def stream(self):
        self.send_response(200)
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        for piece in (b"one\ntw", b"o\nthree\n", b""):
            self.wfile.write(b"%x\r\n%s\r\n" % (len(piece), piece))

    def do_GET(self):
        match self.path:
            case "/text":
                self.reply("東京".encode("shift_jis"), Content_Type="text/plain; charset=shift_jis")
            case "/large":
                self.reply(gzip.compress(LARGE), Content_Encoding="gzip")
            case "/login":
                self.reply(b"", 302, Location="/echo", Set_Cookie="user=bo; Path=/")
            case "/stream":
                self.stream()
            case "/silent":
                # This lasts until the client gives up.
                self.rfile.read(1)
                self.close_connection = True
            case "/missing":
                self.reply(b"", 404)
            case _:
                self.echo()

    do_POST = do_PUT = echo


class Server(http.server.ThreadingHTTPServer):
    def handle_error(self, *_):
        """Clients hang up on purpose."""


@contextlib.contextmanager
def serving(certificate=None):
    """Gives the URL of a server, which has TLS if it has the name of a certificate."""
    with Server(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(CERTIFICATES / f"{certificate}.pem")
            server.socket = context.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.serve_forever, args=(0.05,))
        thread.start()
        try:
            yield f"http{'s' if certificate else ''}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            thread.join()
