"""Filling a server with a workload, one store at a time, and what that costs."""

import time
from collections.abc import Callable

import typesense
from daemon import Daemon
from files import Files
from offerings import Stores, to_rdf_xml
from report import Figures
from typesense import Typesense

LOAD = "Load, s"


def publish(files: Files, stores: Stores) -> dict[str, str]:
    """Serves a document for each store, and returns the URLs by name."""
    return {
        name: files.put(f"/{number}.rdf", to_rdf_xml(offerings))
        for number, (name, offerings) in enumerate(stores.items())
    }


def into_stoa(daemon: Daemon, files: Files, stores: Stores) -> tuple[Figures, list[str]]:
    """Also returns the paths of the descriptions."""
    urls = publish(files, stores)
    paths: list[str] = []
    figures = _measured(
        daemon, stores, lambda name: paths.append(daemon.add_description(daemon.add_store(name), urls[name]))
    )
    return figures, paths


def into_typesense(peer: Typesense, stores: Stores) -> Figures:
    documents = {name: typesense.to_json_lines(name, offerings) for name, offerings in stores.items()}
    return _measured(peer, stores, lambda name: peer.add(documents[name]))


def _measured(server: Daemon | Typesense, stores: Stores, add: Callable[[str], None]) -> Figures:
    with server.watching_memory() as memory:
        cpu, started = server.cpu_seconds(), time.monotonic()
        for name in stores:
            add(name)
        seconds = time.monotonic() - started
    if (total := server.total()) != (expected := sum(map(len, stores.values()))):
        raise RuntimeError(f"{total} of {expected} offerings can be searched")
    return {
        LOAD: seconds,
        "Load, CPU s": server.cpu_seconds() - cpu,
        "Anonymous memory at the load's peak, MiB": max(memory),
    }
