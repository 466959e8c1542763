"""Millions of offerings on one node: what it takes to load, search and restart them, and to index them anew."""

import dataclasses
import itertools
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import debian
from daemon import Daemon
from files import Files
from offerings import Offering, Stores, to_rdf_xml
from options import Options
from report import Figures, Table, note, number
from scenarios.speed import searches

NOTE_EVERY = 500


def _stores(original: Stores, count: int) -> Iterator[tuple[str, list[Offering]]]:
    """The stores again and again until they hold `count` offerings, each made only when it is needed."""
    for copy in itertools.count():
        for name, offerings in original.items():
            if count == 0:
                return
            taken = [dataclasses.replace(each, uri=f"{each.uri}/{copy}") for each in offerings[:count]]
            count -= len(taken)
            yield f"{name} {copy}", taken


def _load(daemon: Daemon, files: Files, original: Stores, count: int) -> Figures:
    seconds, peak = 0.0, 0.0
    for place, (name, offerings) in enumerate(_stores(original, count), 1):
        url, started = files.put(f"/{place}.rdf", to_rdf_xml(offerings)), time.monotonic()
        daemon.add_description(daemon.add_store(name), url)
        seconds, peak = seconds + time.monotonic() - started, max(peak, daemon.mebibytes())
        files.put(f"/{place}.rdf", b"")
        if place % NOTE_EVERY == 0:
            note(f"large: {daemon.total():,} offerings after {number(daemon.cpu_seconds())} CPU s")
    if (total := daemon.total()) != count:
        raise RuntimeError(f"{total} of {count} offerings can be searched")
    cpu = daemon.cpu_seconds_once_idle()
    return {"Load, s": seconds, "Load, CPU s": cpu, "Anonymous memory at the load's peak, MiB": peak}


def _gibibytes(folder: Path) -> float:
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*")) / 2**30


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    with Files() as files, Daemon(options.stoa) as daemon:
        figures = _load(daemon, files, stores, options.offerings)
        figures |= searches(daemon, debian.queries(stores), options.seconds)
        daemon.stop()
        figures["Catalog on disk, GiB"] = _gibibytes(daemon.data / "catalog")
        figures["Index on disk, GiB"] = _gibibytes(daemon.data / "index")
        figures["Restart to ready, s"] = daemon.start()
        note("large: indexing anew")
        daemon.stop()
        shutil.rmtree(daemon.data / "index")
        figures["A start without an index, s"] = daemon.start()
        figures["The same, CPU s"] = daemon.cpu_seconds()
    return Table([f"{options.offerings:,} offerings", "Stoa"], [[name, number(it)] for name, it in figures.items()])
