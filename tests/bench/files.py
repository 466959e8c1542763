"""The stores' side: documents served from memory on loopback, with ETags."""

import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self

from server import HOST


class Files:
    """Serves from `with` to its end."""

    def __init__(self, host: str = HOST) -> None:
        documents: dict[str, tuple[bytes, str]] = {}

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self) -> None:
                body, tag = documents.get(self.path, (b"", ""))
                status = 404 if not tag else 304 if self.headers["If-None-Match"] == tag else 200
                self.send_response(status)
                self.send_header("ETag", tag)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                if status == 200:
                    self.wfile.write(body)

            def log_message(self, format: str, *args: object) -> None:
                pass

        self._documents = documents
        self._server = ThreadingHTTPServer((host, 0), Handler)
        self.root = f"http://{host}:{self._server.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def put(self, path: str, body: bytes) -> str:
        """Adds or replaces a document, and returns its URL."""
        self._documents[path] = (body, f'"{zlib.crc32(body):x}"')
        return self.root + path
