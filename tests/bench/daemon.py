"""The Stoa daemon, set up to crawl loopback without delays or request limits."""

import base64
import contextlib
import hashlib
import urllib.parse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from server import HOST, Server

API = "/api/v3"
SETTINGS = {
    "crawl.allow_private": '["127.0.0.0/8"]',
    "crawl.host_delay": "0s",
    "limits.requests_per_second": "0",
}


class Daemon(Server):
    """`settings` are named as in stoa.toml: `{"storage.url": …}`."""

    ready_path = "/readyz"

    def __init__(self, binary: Path, settings: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.binary = binary.resolve()
        self.data = self.folder / "data"
        for key, value in {**SETTINGS, **(settings or {})}.items():
            self.environment[f"STOA_{key.upper().replace('.', '__')}"] = value

    def command(self) -> Sequence[str | Path]:
        return [self.binary, "serve", "--data", self.data, "--listen", f"{HOST}:{self.port}"]

    def start(self) -> float:
        seconds = super().start()
        self.headers = {"Authorization": f"Bearer {(self.data / 'admin.token').read_text().strip()}"}
        return seconds

    @staticmethod
    def basic_login(user: str, password: str) -> dict[str, str]:
        return {"Authorization": f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"}

    def add_store(self, name: str) -> str:
        """Returns its path."""
        url = f"https://stores.example/{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        return f"{API}/stores/{self.call('POST', f'{API}/stores', {'name': name, 'url': url})['slug']}"

    def add_description(self, store: str, url: str, name: str = "Catalogue") -> str:
        """Returns its path, once its offerings can be searched."""
        return f"{store}/descriptions/{self.call('POST', f'{store}/descriptions', {'name': name, 'url': url})['slug']}"

    def crawl(self, description: str) -> Any:
        """Returns the run."""
        return self.call("POST", f"{description}/crawl")

    @staticmethod
    def search_path(query: str) -> str:
        return f"{API}/search?{urllib.parse.urlencode({'q': query, 'facets': 'store,category'})}"

    def ranked(self, query: str) -> list[str]:
        """The IRIs of the first ten hits."""
        path = f"{API}/search?{urllib.parse.urlencode({'q': query, 'limit': 10})}"
        return [hit["uri"] for hit in self.call("GET", path)["hits"]]

    def total(self) -> int:
        return int(self.call("GET", f"{API}/search?limit=0")["total"])

    def mebibytes_on_disk(self, folder: str) -> float:
        """Of `catalog` or `index`."""
        total = 0
        for path in (self.data / folder).rglob("*"):
            # A merge may have deleted it meanwhile.
            with contextlib.suppress(FileNotFoundError):
                total += path.stat().st_blocks * 512
        return total / 2**20
