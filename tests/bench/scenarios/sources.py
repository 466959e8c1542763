"""Ten thousand descriptions on many hosts: the first pass, a scheduled pass that finds no change, and idleness."""

import itertools
import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import debian
from daemon import API, Daemon
from files import Files
from offerings import to_rdf_xml
from options import Options
from report import Table, note, number
from server import PATIENCE_SECONDS

HOSTS = 100
DESCRIPTIONS = 10_000
AT_ONCE = 4
IDLE_SECONDS = 30
SECONDS_BETWEEN_SEARCHES = 0.5


@contextmanager
def _hosts() -> Iterator[list[Files]]:
    hosts = [Files(f"127.0.1.{host + 1}").__enter__() for host in range(HOSTS)]
    try:
        yield hosts
    finally:
        # Each takes half a second to stop.
        with ThreadPoolExecutor(HOSTS) as pool:
            list(pool.map(Files.__exit__, hosts))


@contextmanager
def _searching(daemon: Daemon, queries: list[str], latencies: list[float]) -> Iterator[None]:
    """Searches now and then. A search that fails ends the benchmark."""
    done = threading.Event()

    def search() -> None:
        for query in itertools.cycle(queries):
            if done.wait(SECONDS_BETWEEN_SEARCHES):
                return
            started = time.monotonic()
            daemon.send("GET", daemon.search_path(query), headers={})
            latencies.append(time.monotonic() - started)

    with ThreadPoolExecutor(1) as pool:
        searcher = pool.submit(search)
        try:
            yield
        finally:
            done.set()
        searcher.result()


def _metric(daemon: Daemon, name: str) -> float:
    found = re.search(rf"^stoa_{re.escape(name)} (\S+)$", daemon.send("GET", "/metrics").decode(), re.MULTILINE)
    return float(found[1]) if found else 0.0


def _index_files(daemon: Daemon) -> set[tuple[str, int]]:
    return {(str(path), path.stat().st_mtime_ns) for path in (daemon.data / "index").rglob("*")}


def _schedule_one_pass(daemon: Daemon, stores: list[str]) -> None:
    """A daily time a little ahead makes each description due once."""
    start = datetime.now(UTC) + timedelta(seconds=15)
    for store in stores:
        daemon.call("PATCH", store, {"schedule": f"{start.second} {start.minute} {start.hour} * * *"})
    if datetime.now(UTC) > start:
        raise RuntimeError("the schedules were not all set before their time")


def _await_pass(daemon: Daemon) -> None:
    for _ in range(PATIENCE_SECONDS // 2):
        if _metric(daemon, 'crawl_runs_total{outcome="unchanged"}') >= DESCRIPTIONS:
            return
        time.sleep(2)
    raise RuntimeError("not every description was found unchanged")


def run(options: Options) -> Table:
    catalogue = debian.stores(options.inputs)
    offerings, queries = list(itertools.chain(*catalogue.values())), debian.queries(catalogue)
    latencies: list[float] = []
    with _hosts() as hosts, Daemon(options.stoa) as daemon:
        stores = [daemon.add_store(f"Store {host}") for host in range(HOSTS)]

        def register(place: int) -> None:
            url = hosts[place % HOSTS].put(f"/{place}.rdf", to_rdf_xml(offerings[place::DESCRIPTIONS]))
            daemon.add_description(stores[place % HOSTS], url, f"Part {place}")

        note("sources: the first pass")
        with _searching(daemon, queries, latencies), ThreadPoolExecutor(AT_ONCE) as pool:
            before = daemon.cpu_seconds()
            list(pool.map(register, range(DESCRIPTIONS)))
            first = daemon.cpu_seconds() - before

        note("sources: idle")
        time.sleep(IDLE_SECONDS / 3)
        before = daemon.cpu_seconds()
        time.sleep(IDLE_SECONDS)
        idle = (daemon.cpu_seconds() - before) / IDLE_SECONDS

        note("sources: a pass without changes")
        _schedule_one_pass(daemon, stores)
        files, before = _index_files(daemon), daemon.cpu_seconds()
        with _searching(daemon, queries, latencies):
            _await_pass(daemon)
        second, written = daemon.cpu_seconds() - before, len(files ^ _index_files(daemon))
        punctual = _metric(daemon, 'crawl_lateness_seconds_bucket{le="1.0"}') / DESCRIPTIONS
        started = time.monotonic()
        daemon.call("GET", f"{API}/status")
        survey = time.monotonic() - started

    rows = [
        ("First pass, CPU s", first, ""),
        ("Pass without changes, CPU s", second, ""),
        ("The second against the first", second / first, "0.1"),
        ("Index files that it wrote", written, "0"),
        ("Its runs that began within a second of their time, %", punctual * 100, ""),
        ("Idle, % of a core", idle * 100, "under 1"),
        ("Searches during both passes, all answered", len(latencies), ""),
        ("The slowest of them, ms", max(latencies) * 1e3, ""),
        ("Counting all by health, ms", survey * 1e3, ""),
    ]
    title = f"{DESCRIPTIONS:,} descriptions on {HOSTS} hosts, {len(offerings):,} offerings"
    return Table([title, "Stoa", "Target"], [[name, number(value), target] for name, value, target in rows])
