"""PostgreSQL beside sled: load, search, writes and runs, and how soon a second node shows a write."""

import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import debian
import loading
from daemon import API, Daemon
from files import Files
from offerings import Offering, Stores, to_rdf_xml
from options import Options
from postgres import Postgres
from report import Figures, Table, comparison, medians, note
from scenarios.speed import SEARCH_CPU, searches

CLIENTS = 4
RUNS_EACH = 250
DELAY_SAMPLES = 100
DELAY = "The same, worst, ms"
TARGETS = {loading.LOAD: "ratio 3", SEARCH_CPU: "ratio 1.2", DELAY: "1,000"}


def _unchanged_runs(daemon: Daemon, descriptions: Sequence[str]) -> float:
    """For each second, with a client for each of a few descriptions."""
    started = time.monotonic()
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(lambda path: [daemon.crawl(path) for _ in range(RUNS_EACH)], descriptions[:CLIENTS]))
    return CLIENTS * RUNS_EACH / (time.monotonic() - started)


def _delays(writer: Daemon, reader: Daemon, files: Files) -> list[float]:
    """The milliseconds from asking one node for a run until the other finds what it added."""

    def publish(word: str) -> str:
        return files.put("/news.rdf", to_rdf_xml([Offering("urn:news", word, "")]))

    description = writer.add_description(writer.add_store("News"), publish("news"))
    delays: list[float] = []
    for number in range(DELAY_SAMPLES):
        word = f"news{number}"
        publish(word)
        started = time.monotonic()
        writer.crawl(description)
        while [hit["title"] for hit in reader.call("GET", f"{API}/search?store=news&facets=store")["hits"]] != [word]:
            time.sleep(0.001)
        delays.append((time.monotonic() - started) * 1e3)
    return delays


def _work(daemon: Daemon, descriptions: Sequence[str], queries: Sequence[str], options: Options) -> Figures:
    return {
        SEARCH_CPU: searches(daemon, queries, options.seconds)[SEARCH_CPU],
        "CPU per search with a token, ms": searches(daemon, queries, options.seconds, daemon.headers)[SEARCH_CPU],
        "Unchanged runs per second": _unchanged_runs(daemon, descriptions),
    }


def _shown(delays: Sequence[float]) -> Figures:
    return {"A change until search shows it, median, ms": statistics.median(delays), DELAY: max(delays)}


def _sled(options: Options, stores: Stores, queries: Sequence[str]) -> Figures:
    with Files() as files, Daemon(options.stoa) as daemon:
        figures, descriptions = loading.into_stoa(daemon, files, stores)
        return figures | _work(daemon, descriptions, queries, options) | _shown(_delays(daemon, daemon, files))


def _postgres(options: Options, stores: Stores, queries: Sequence[str]) -> Figures:
    with Files() as files, Postgres() as database, Daemon(options.stoa, {"storage.url": database.url}) as daemon:
        before = database.cpu_seconds()
        figures, descriptions = loading.into_stoa(daemon, files, stores)
        figures["Load, CPU s of the database"] = database.cpu_seconds() - before
        figures["The database after the load, MiB"] = database.database_mebibytes()
        figures |= _work(daemon, descriptions, queries, options)
        started = time.monotonic()
        with Daemon(options.stoa, {"storage.url": database.url}) as second:
            figures["A new node until it is ready, s"] = time.monotonic() - started
            return figures | _shown(_delays(daemon, second, files))


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    queries = debian.queries(stores)
    on_sled: list[Figures] = []
    on_postgres: list[Figures] = []
    for number in range(1, options.rounds + 1):
        note(f"cluster: round {number} of {options.rounds}")
        on_sled.append(_sled(options, stores, queries))
        on_postgres.append(_postgres(options, stores, queries))
    title = f"{sum(map(len, stores.values())):,} offerings in {len(stores)} stores"
    return comparison(title, ("PostgreSQL", medians(on_postgres)), ("sled", medians(on_sled)), TARGETS)
