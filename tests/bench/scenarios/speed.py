"""Load, faceted search and memory, side by side with Typesense; and search while every store changes."""

import dataclasses
from collections.abc import Mapping, Sequence

import debian
import loading
import wrk
from daemon import Daemon
from files import Files
from offerings import Stores
from options import Options
from report import Figures, Table, comparison, medians, note
from typesense import Typesense

WARM_UP_SECONDS = 2
CHANGED_EVERY = 5
SEARCH_CPU = "CPU per search, ms"
MEMORY = "Anonymous memory after both, MiB"
P99 = "Search p99, ms"
SLOWDOWN = "The same against the idle p99"
TARGETS = {SEARCH_CPU: "ratio 0.1", loading.LOAD: "ratio 1", MEMORY: "ratio 1", SLOWDOWN: "5"}


def searches(
    server: Daemon | Typesense, queries: Sequence[str], seconds: int, headers: Mapping[str, str] | None = None
) -> Figures:
    paths = [server.search_path(query) for query in queries]
    wrk.run(server, paths, WARM_UP_SECONDS, headers)
    load = wrk.run(server, paths, seconds, headers)
    return {
        SEARCH_CPU: load.cpu_ms,
        "Searches per second": load.per_second,
        P99: load.p99_ms,
        MEMORY: server.mebibytes(),
    }


def _revised(stores: Stores) -> Stores:
    """Every fifth offering has a new version and text."""
    return {
        name: [
            each
            if number % CHANGED_EVERY
            else dataclasses.replace(each, version="2", description=f"{each.description} Revised.")
            for number, each in enumerate(offerings)
        ]
        for name, offerings in stores.items()
    }


def _stoa(options: Options, stores: Stores, queries: Sequence[str]) -> Figures:
    with Files() as files, Daemon(options.stoa) as daemon:
        figures, descriptions = loading.into_stoa(daemon, files, stores)
        daemon.cpu_seconds_once_idle()
        figures |= searches(daemon, queries, options.seconds)

        def recrawl() -> None:
            for description in descriptions:
                if (run := daemon.crawl(description))["outcome"] != "changed":
                    raise RuntimeError(f"a recrawl changed nothing: {run}")

        loading.publish(files, _revised(stores))
        busy = wrk.run(daemon, [daemon.search_path(query) for query in queries], recrawl)
    return figures | {
        "Search p99 while every store is recrawled, ms": busy.p99_ms,
        SLOWDOWN: busy.p99_ms / figures[P99],
    }


def run(options: Options) -> Table:
    queries = debian.queries(debian.stores(options.inputs))
    stores = debian.repeated(debian.stores(options.inputs), options.times)
    ours: list[Figures] = []
    theirs: list[Figures] = []
    peer_name = "Typesense"
    for number in range(1, options.rounds + 1):
        note(f"speed: round {number} of {options.rounds}")
        ours.append(_stoa(options, stores, queries))
        if options.typesense:
            with Typesense(options.typesense) as peer:
                peer_name = peer.name()
                loaded = loading.into_typesense(peer, stores)
                peer.cpu_seconds_once_idle()
                theirs.append(loaded | searches(peer, queries, options.seconds, peer.headers))
    title = f"{sum(map(len, stores.values())):,} offerings in {len(stores)} stores"
    return comparison(title, ("Stoa", medians(ours)), (peer_name, medians(theirs)), TARGETS)
