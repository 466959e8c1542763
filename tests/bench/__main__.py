"""Stoa's benchmark: builds a workload, drives the release binary over HTTP, and prints tables.

A scenario is a module in `scenarios` with a `run(options)` that returns a table; add it to SCENARIOS.
"""

import argparse
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from options import Options
from report import Table
from scenarios import (
    alerts,
    cluster,
    earlier,
    feed,
    growth,
    hostile,
    large,
    matching,
    relevance,
    shopping,
    site,
    soak,
    sources,
    speed,
    writes,
)

ROOT = Path(__file__).resolve().parents[2]
SCENARIOS: dict[str, Callable[[Options], Table]] = {
    "speed": speed.run,
    "earlier": earlier.run,
    "relevance": relevance.run,
    "writes": writes.run,
    "growth": growth.run,
    "large": large.run,
    "cluster": cluster.run,
    "sources": sources.run,
    "site": site.run,
    "feed": feed.run,
    "soak": soak.run,
    "hostile": hostile.run,
    "shopping": shopping.run,
    "alerts": alerts.run,
    "matching": matching.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 tests/bench", description=__doc__)
    parser.add_argument(
        "scenarios", nargs="*", metavar="SCENARIO", help=f"{', '.join(SCENARIOS)} (default: the first two)"
    )
    parser.add_argument("--stoa", type=Path, default=ROOT / "target/release/stoa", help="the binary to measure")
    parser.add_argument("--typesense", type=Path, help="a Typesense server binary to measure beside it")
    parser.add_argument("--earlier", type=Path, help="an earlier build of Stoa to measure beside it")
    parser.add_argument("--cranfield", type=Path, help="a folder with docs.jsonl, queries.jsonl and qrels.jsonl")
    parser.add_argument("--matching", type=Path, help="folders with left.jsonl, right.jsonl and pairs.csv are in it")
    parser.add_argument("--inputs", type=Path, default=ROOT / "target/bench", help="where downloads are kept")
    parser.add_argument("--rounds", type=int, default=3, help="alternated runs, of which the median is reported")
    parser.add_argument("--times", type=int, default=1, help="how often `speed` and `earlier` repeat the catalog")
    parser.add_argument("--seconds", type=int, default=10, help="the length of one run of searches")
    parser.add_argument("--minutes", type=float, default=20, help="the length of the soak")
    parser.add_argument(
        "--offerings", type=int, default=634_000, help="the catalog of `large`, `hostile`, `shopping` and `alerts`"
    )
    arguments = vars(parser.parse_args())
    names = arguments.pop("scenarios") or ["speed", "relevance"]
    options = Options(**arguments)
    if unknown := set(names) - set(SCENARIOS):
        parser.error(f"no scenario {', '.join(unknown)}; there are {', '.join(SCENARIOS)}")
    if not options.stoa.is_file():
        parser.error(f"{options.stoa} is missing; run `cargo build --release` first")

    # So that the servers are stopped on the way out.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start")
    for name in names:
        print(f"\n{SCENARIOS[name](options)}", flush=True)


main()
