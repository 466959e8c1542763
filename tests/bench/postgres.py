"""A PostgreSQL server with its default settings, which wait for the disk."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from server import HOST, Server


def _program(name: str) -> Path | str:
    return max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None) or name


class Postgres(Server):
    def __init__(self) -> None:
        super().__init__()
        self.url = f"postgres://postgres@{HOST}:{self.port}/postgres"
        # It refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)

    def _run(self, name: str, arguments: Sequence[str]) -> str:
        command = [_program(name), *arguments]
        done = subprocess.run(command, cwd=self.folder, user=self._user, check=True, capture_output=True, text=True)
        return done.stdout.strip()

    def start(self) -> float:
        self._run("initdb", ["--auth=trust", "--username=postgres", "--no-locale", "data"])
        options = f"-h {HOST} -p {self.port} -k ''"
        self._run("pg_ctl", ["start", "-D", "data", "-l", "log", "-o", options])
        return 0

    def stop(self) -> None:
        if (self.folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", ["stop", "-D", "data", "-m", "immediate"])

    @property
    def pid(self) -> int:
        return int((self.folder / "data/postmaster.pid").read_text().split()[0])

    def cpu_seconds(self) -> float:
        """Of all its processes, those that have ended included."""
        ticks, pid = 0, self.pid
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                fields = stat.read_text().rpartition(")")[2].split()
            except OSError:
                continue
            if pid in (int(stat.parent.name), int(fields[1])):
                ticks += sum(map(int, fields[11:15]))
        return ticks / os.sysconf("SC_CLK_TCK")

    def database_mebibytes(self) -> float:
        return int(self._run("psql", ["-XAt", self.url, "-c", "SELECT pg_database_size(current_database())"])) / 2**20
