"""Requests under load, from wrk with one thread and four connections."""

import json
import signal
import statistics
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from server import HOST, PATIENCE_SECONDS, Server

SCRIPT = """
local requests, last = {}, 0
function init()
  for _, path in ipairs({ PATHS }) do table.insert(requests, wrk.format("GET", path)) end
end
function request()
  last = last % #requests + 1
  return requests[last]
end
function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("%d %d %d %d", summary.requests, summary.duration, latency:percentile(99), failures))
end
"""


@dataclass(frozen=True)
class Load:
    cpu_ms: float
    """The server's, for each request."""
    per_second: float
    p99_ms: float


def run(
    server: Server, paths: Sequence[str], during: int | Callable[[], None], headers: Mapping[str, str] | None = None
) -> Load:
    """Requests `paths` in turn, for some seconds or while a function runs. Every answer must be a success."""
    script = server.folder / "wrk.lua"
    script.write_text(SCRIPT.replace("PATHS", ",".join(map(json.dumps, paths))))
    seconds = during if isinstance(during, int) else PATIENCE_SECONDS
    command = ["wrk", "-t1", "-c4", f"-d{seconds}s", "--timeout=30s", "-s", str(script), f"http://{HOST}:{server.port}"]
    command += [f"--header={name}: {value}" for name, value in (headers or {}).items()]
    before = server.cpu_seconds()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        if not isinstance(during, int):
            try:
                during()
            finally:
                process.send_signal(signal.SIGINT)
        output = process.communicate()[0]
    cpu_seconds = server.cpu_seconds() - before
    requests, microseconds, p99, failures = map(int, output.splitlines()[-1].split())
    if failures or not requests:
        raise RuntimeError(f"{failures} of {requests} requests failed:\n{output}")
    return Load(cpu_seconds * 1e3 / requests, requests * 1e6 / microseconds, p99 / 1e3)


def in_turns(
    one: tuple[Server, Sequence[str]], other: tuple[Server, Sequence[str]], turns: int, seconds: int
) -> list[float]:
    """The median CPU ms of a request of each, and the median ratio of the first to the second.

    The two take turns, so that a machine whose speed varies slows both alike. The first turn only warms up. Each begins
    at the first path, and should be long enough to go through all of them several times.
    """
    pairs = [[run(server, paths, seconds).cpu_ms for server, paths in (one, other)] for _ in range(turns + 1)][1:]
    of_one, of_other = zip(*pairs, strict=True)
    ratios = [first / second for first, second in pairs]
    return [statistics.median(of_one), statistics.median(of_other), statistics.median(ratios)]
