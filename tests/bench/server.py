"""A server process on loopback: its life, its HTTP, and what it costs (from Linux's /proc)."""

import contextlib
import http.client
import json
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

HOST = "127.0.0.1"
PATIENCE_SECONDS = 1_800
# A server counts as idle while it takes less than this share of a core.
IDLE_SHARE = 0.05
MEMORY_EVERY_SECONDS = 0.05


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class Server:
    """Runs in a scratch folder, from `with` to its end. Subclasses give the command."""

    ready_path = "/"

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="stoa-bench-"))
        self.port = free_port()
        self.headers: dict[str, str] = {}
        self.environment: dict[str, str] = {}
        self._process: subprocess.Popen[bytes] | None = None

    def command(self) -> Sequence[str | Path]:
        raise NotImplementedError

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)

    def start(self) -> float:
        """Returns the seconds until it was ready."""
        started = time.monotonic()
        log = self.folder / "log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                self.command(), env=os.environ | self.environment, stdout=output, stderr=output
            )
        while self._process.poll() is None and time.monotonic() - started < PATIENCE_SECONDS:
            try:
                self.send("GET", self.ready_path)
                return time.monotonic() - started
            except (OSError, RuntimeError):
                time.sleep(0.01)
        raise RuntimeError(f"{self.command()[0]} did not become ready:\n{log.read_text()[-2000:]}")

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(30)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._process = None

    @property
    def pid(self) -> int:
        if self._process is None:
            raise RuntimeError("the server is not running")
        return self._process.pid

    def send(
        self, method: str, path: str, body: bytes | None = None, headers: Mapping[str, str] | None = None
    ) -> bytes:
        """Makes one request, which must succeed. `headers` replace the credentials."""
        connection = http.client.HTTPConnection(HOST, self.port, timeout=PATIENCE_SECONDS)
        try:
            kind = {"Content-Type": "application/json"} if body else {}
            connection.request(method, path, body, {**kind, **(self.headers if headers is None else headers)})
            response = connection.getresponse()
            answer = response.read()
        finally:
            connection.close()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path} answered {response.status}: {answer[:500]!r}")
        return answer

    def call(self, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None) -> Any:
        """Sends JSON and reads JSON."""
        return json.loads(
            self.send(method, path, None if body is None else json.dumps(body).encode(), headers) or "null"
        )

    def cpu_seconds(self) -> float:
        """In user and kernel mode, of all threads."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def cpu_seconds_once_idle(self) -> float:
        """Waits for work that goes on after an answer, such as merging segments."""
        for _ in range(PATIENCE_SECONDS):
            before = self.cpu_seconds()
            time.sleep(1)
            if (now := self.cpu_seconds()) - before < IDLE_SHARE:
                return now
        raise RuntimeError("the server goes on working although no client is left")

    def mebibytes(self, kind: str = "RssAnon") -> float:
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(f"{kind}:")) / 1024

    @contextlib.contextmanager
    def watching_memory(self) -> Iterator[list[float]]:
        """Gives a list to which the anonymous memory is added twenty times a second."""
        samples, done = [self.mebibytes()], threading.Event()

        def watch() -> None:
            while not done.wait(MEMORY_EVERY_SECONDS):
                samples.append(self.mebibytes())

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield samples
        finally:
            done.set()
            watcher.join()
