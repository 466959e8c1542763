"""The peer: a Typesense server with its defaults, handed the offerings as ready JSON."""

import json
import secrets
import urllib.parse
from collections.abc import Sequence
from pathlib import Path

from offerings import Offering
from server import HOST, Server, free_port

COLLECTION = "/collections/offerings"
FIELDS = [
    {"name": "title", "type": "string"},
    {"name": "description", "type": "string"},
    {"name": "store", "type": "string", "facet": True},
    {"name": "category", "type": "string[]", "facet": True},
]


def to_json_lines(store: str, offerings: Sequence[Offering]) -> bytes:
    documents = (
        {
            "uri": offering.uri,
            "title": offering.title,
            "version": offering.version,
            "summary": offering.description[:200],
            "description": offering.description,
            "store": store,
            "category": offering.categories,
        }
        for offering in offerings
    )
    return "\n".join(map(json.dumps, documents)).encode()


class Typesense(Server):
    ready_path = "/health"

    def __init__(self, binary: Path) -> None:
        super().__init__()
        self.binary = binary.resolve()
        self.key = secrets.token_hex(16)
        self.headers = {"X-TYPESENSE-API-KEY": self.key}

    def command(self) -> Sequence[str | Path]:
        addresses = [
            f"--api-address={HOST}",
            f"--api-port={self.port}",
            f"--peering-address={HOST}",
            f"--peering-port={free_port()}",
        ]
        return [self.binary, f"--data-dir={self.folder}", f"--api-key={self.key}", *addresses]

    def start(self) -> float:
        seconds = super().start()
        self.call("POST", "/collections", {"name": "offerings", "fields": FIELDS})
        return seconds

    def name(self) -> str:
        return f"Typesense {self.call('GET', '/debug')['version']}"

    def add(self, json_lines: bytes) -> None:
        self.send("POST", f"{COLLECTION}/documents/import", json_lines)

    @staticmethod
    def search_path(query: str) -> str:
        """Asks for what Stoa answers: 20 cards without the long text or highlights, and two facets."""
        parameters = {
            "q": query,
            "query_by": "title,description",
            "per_page": 20,
            "facet_by": "store,category",
            "max_facet_values": 10,
            "exclude_fields": "description,category",
            "highlight_fields": "none",
        }
        return f"{COLLECTION}/documents/search?{urllib.parse.urlencode(parameters)}"

    def ranked(self, query: str) -> list[str]:
        """The IRIs of the first ten hits."""
        return [hit["document"]["uri"] for hit in self.call("GET", self.search_path(query))["hits"][:10]]

    def total(self) -> int:
        return int(self.call("GET", COLLECTION)["num_documents"])
