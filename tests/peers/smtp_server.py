"""Runs aiosmtpd on loopback, prints its port, and appends each mail to mails.jsonl as Python's parser reads it.

Takes a folder and plain, starttls or smtps. The last two need mail.crt and mail.key in the folder, and a login. While
the folder has a file named refuse, mail is refused for now.
"""

import asyncio
import email
import email.policy
import json
import ssl
import sys
from pathlib import Path
from typing import Any

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword

FOLDER, MODE = Path(sys.argv[1]), sys.argv[2]


class Inbox:
    async def handle_DATA(self, _server: SMTP, _session: Any, envelope: Envelope) -> str:
        message = email.message_from_bytes(envelope.original_content or b"", policy=email.policy.default)
        mail = {
            "recipients": envelope.rcpt_tos,
            "headers": {name.lower(): str(value) for name, value in message.items()},
            "text": message.get_content().replace("\r\n", "\n"),
        }
        is_refused = (FOLDER / "refuse").exists()
        with (FOLDER / ("refused.jsonl" if is_refused else "mails.jsonl")).open("a") as file:
            file.write(json.dumps(mail) + "\n")
        return "451 Try again later" if is_refused else "250 Kept in the inbox"


def authenticate(_server: SMTP, _session: Any, _envelope: Envelope, _mechanism: str, given: Any) -> AuthResult:
    return AuthResult(success=given == LoginPassword(b"stoa@market.example", b"p/ss"), handled=False)


async def main() -> None:
    tls = None
    if MODE != "plain":
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(FOLDER / "mail.crt", FOLDER / "mail.key")
    starts_tls = MODE == "starttls"

    def session() -> SMTP:
        return SMTP(
            Inbox(),
            hostname="mail.example",
            tls_context=tls if starts_tls else None,
            require_starttls=starts_tls,
            authenticator=authenticate,
            auth_required=starts_tls,
            auth_require_tls=starts_tls,
        )

    server = await asyncio.get_running_loop().create_server(session, "127.0.0.1", 0, ssl=None if starts_tls else tls)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(main())
