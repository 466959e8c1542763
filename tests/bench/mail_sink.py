"""Just enough of an SMTP server on loopback to take mail and keep it."""

import email
import email.policy
import socketserver
import threading
from email.message import EmailMessage
from typing import Self

from server import HOST


class MailSink:
    def __init__(self) -> None:
        self.mails: list[bytes] = []
        mails = self.mails

        class Session(socketserver.StreamRequestHandler):
            def handle(self) -> None:
                self.wfile.write(b"220 Ready\r\n")
                for line in self.rfile:
                    if line.upper().startswith(b"DATA"):
                        self.wfile.write(b"354 Go on\r\n")
                        mails.append(b"".join(iter(lambda: self.rfile.readline() or b".\r\n", b".\r\n")))
                    self.wfile.write(b"250 Fine\r\n")

        self._server = socketserver.ThreadingTCPServer((HOST, 0), Session)
        self._server.daemon_threads = True
        self.url = f"smtp://{HOST}:{self._server.server_address[1]}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def texts(self) -> list[str]:
        messages: list[EmailMessage] = [email.message_from_bytes(it, policy=email.policy.default) for it in self.mails]
        return [message.get_content() for message in messages]
