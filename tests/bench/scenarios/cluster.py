"""PostgreSQL beside sled: load, search and runs, and how soon a second node shows a write."""

import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import debian
import loading
import wrk
from daemon import API, Daemon
from files import Files
from offerings import Offering, Stores, to_rdf_xml
from options import Options
from postgres import Postgres
from report import Figures, Table, comparison, medians, note
from scenarios.speed import SEARCH_CPU

CLIENTS = 4
RUNS_EACH = 250
DELAY_SAMPLES = 100
RUNS = "Unchanged runs per second"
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


def _searches(daemon: Daemon, queries: Sequence[str], seconds: int) -> Figures:
    paths = [daemon.search_path(query) for query in queries]
    return {
        SEARCH_CPU: wrk.run(daemon, paths, seconds).cpu_ms,
        "CPU per search with a token, ms": wrk.run(daemon, paths, seconds, daemon.headers).cpu_ms,
    }


def _shown(delays: Sequence[float]) -> Figures:
    return {"A change until search shows it, median, ms": statistics.median(delays), DELAY: max(delays)}


def _round(options: Options, stores: Stores, queries: Sequence[str]) -> tuple[Figures, Figures]:
    """The figures on PostgreSQL and on sled. Searches alternate, so that both meet the same machine."""
    with (
        Files() as files,
        Postgres() as database,
        Daemon(options.stoa, {"storage.url": database.url}) as node,
        Daemon(options.stoa) as single,
    ):
        before = database.cpu_seconds()
        ours, on_node = loading.into_stoa(node, files, stores)
        ours["Load, CPU s of the database"] = database.cpu_seconds() - before
        ours["The database after the load, MiB"] = database.database_mebibytes()
        base, on_single = loading.into_stoa(single, files, stores)
        turns = [[_searches(each, queries, 1) for each in (node, single)] for _ in range(options.seconds)]
        ours |= medians([turn[0] for turn in turns]) | {RUNS: _unchanged_runs(node, on_node)}
        base |= medians([turn[1] for turn in turns]) | {RUNS: _unchanged_runs(single, on_single)}
        started = time.monotonic()
        with Daemon(options.stoa, {"storage.url": database.url}) as second:
            ours["A new node until it is ready, s"] = time.monotonic() - started
            return ours | _shown(_delays(node, second, files)), base | _shown(_delays(single, single, files))


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    queries = debian.queries(stores)
    rounds: list[tuple[Figures, Figures]] = []
    for number in range(1, options.rounds + 1):
        note(f"cluster: round {number} of {options.rounds}")
        rounds.append(_round(options, stores, queries))
    on_postgres, on_sled = (medians(runs) for runs in zip(*rounds, strict=True))
    title = f"{sum(map(len, stores.values())):,} offerings in {len(stores)} stores"
    return comparison(title, ("PostgreSQL", on_postgres), ("sled", on_sled), TARGETS)
