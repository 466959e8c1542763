"""Millions of offerings on one node: what it takes to load, search and restart them, and to index them anew."""

import shutil
import time

import debian
from daemon import Daemon
from files import Files
from offerings import Stores, to_rdf_xml
from options import Options
from report import Figures, Table, note, number
from scenarios.speed import searches

NOTE_EVERY = 500


def _load(daemon: Daemon, files: Files, original: Stores, count: int) -> Figures:
    seconds, left = 0.0, count
    with daemon.watching_memory() as memory:
        for place, (name, offerings) in enumerate(debian.copies(original), 1):
            url, started = files.put(f"/{place}.rdf", to_rdf_xml(offerings[:left])), time.monotonic()
            daemon.add_description(daemon.add_store(name), url)
            seconds, left = seconds + time.monotonic() - started, left - len(offerings)
            files.put(f"/{place}.rdf", b"")
            if left <= 0:
                break
            if place % NOTE_EVERY == 0:
                note(f"large: {daemon.total():,} offerings after {number(daemon.cpu_seconds())} CPU s")
    if (total := daemon.total()) != count:
        raise RuntimeError(f"{total} of {count} offerings can be searched")
    cpu = daemon.cpu_seconds_once_idle()
    return {"Load, s": seconds, "Load, CPU s": cpu, "Anonymous memory at the load's peak, MiB": max(memory)}


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    with Files() as files, Daemon(options.stoa) as daemon:
        figures = _load(daemon, files, stores, options.offerings)
        figures |= searches(daemon, debian.queries(stores), options.seconds)
        daemon.stop()
        figures["Catalog on disk, GiB"] = daemon.mebibytes_on_disk("catalog") / 1024
        figures["Index on disk, GiB"] = daemon.mebibytes_on_disk("index") / 1024
        figures["Restart to ready, s"] = daemon.start()
        note("large: indexing anew")
        daemon.stop()
        shutil.rmtree(daemon.data / "index")
        figures["A start without an index, s"] = daemon.start()
        figures["The same, CPU s"] = daemon.cpu_seconds()
    return Table([f"{options.offerings:,} offerings", "Stoa"], [[name, number(it)] for name, it in figures.items()])
