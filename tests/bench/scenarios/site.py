"""A web shop of 5,000 product pages: its first crawl, and one that finds no change. Then one four times as large."""

import gzip
import json
import random
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from daemon import Daemon
from files import Files
from options import Options
from report import Figures, Table, medians, note, number

PAGES = 5_000
TIMES = 4
PER_LIST = 100
PER_SITEMAP = 2_000
MENU = "".join(f'<li><a href="/list/{each}">Range {each}</a></li>' for each in range(50))
# Brings a page to about 30 KB.
LAYOUT = '<div class="row"><span class="label">Free delivery</span><p>Returns within thirty days.</p></div>' * 280


def _html(head: str, links: Iterable[str]) -> bytes:
    body = "".join(f'<a href="{link}">More</a>' for link in links)
    return f"<!DOCTYPE html><html><head>{head}</head><body><ul>{MENU}</ul>{body}{LAYOUT}</body></html>".encode()


def _xml(root: str, entry: str, urls: Sequence[str]) -> bytes:
    return f"<{root}>{''.join(f'<{entry}><loc>{url}</loc></{entry}>' for url in urls)}</{root}>".encode()


def _publish(files: Files, pages: int) -> None:
    """The home page leads to the products through lists, and /index.xml through packed sitemaps."""
    chance = random.Random(1)
    words = ["".join(chance.choices("aeioubdklmnprst", k=chance.randint(3, 9))) for _ in range(5_000)]
    urls = []
    for each in range(pages):
        product = {
            "@context": "https://schema.org",
            "@type": "Product",
            "name": " ".join(chance.choices(words, k=3)),
            "url": f"/product/{each}",
            "description": " ".join(chance.choices(words, k=60)),
            "category": f"Range {each // PER_LIST}",
            "offers": {"@type": "Offer", "price": chance.randint(1, 999), "priceCurrency": "EUR"},
        }
        block = f'<script type="application/ld+json">{json.dumps(product)}</script>'
        related = (f"/product/{chance.randrange(pages)}" for _ in range(4))
        urls.append(files.put(f"/product/{each}", _html(block, related)))
    lists = [
        files.put(f"/list/{start // PER_LIST}", _html("", urls[start : start + PER_LIST]))
        for start in range(0, pages, PER_LIST)
    ]
    files.put("/", _html("", lists))
    sitemaps = [
        files.put(f"/{start}.xml.gz", gzip.compress(_xml("urlset", "url", urls[start : start + PER_SITEMAP])))
        for start in range(0, pages, PER_SITEMAP)
    ]
    files.put("/index.xml", _xml("sitemapindex", "sitemap", sitemaps))


def watch(daemon: Daemon, name: str, outcome: str, ended_run: Callable[[], Any]) -> Figures:
    """Asks for the run until it has ended."""
    cpu, started = daemon.cpu_seconds(), time.monotonic()
    with daemon.watching_memory() as memory:
        while not (run := ended_run()):
            time.sleep(0.05)
    if run["outcome"] != outcome:
        raise RuntimeError(f"{name} ended as {run['outcome']}: {run['error']}")
    return {
        f"{name}, s": time.monotonic() - started,
        f"{name}, CPU s": daemon.cpu_seconds() - cpu,
        f"{name}, peak anonymous memory, MiB": max(memory),
    }


def _measure(options: Options, url: str, pages: int) -> Figures:
    note(f"site: {pages:,} pages from {url}")
    with Daemon(options.stoa, {"crawl.max_pages": str(2 * pages)}) as daemon, ThreadPoolExecutor(1) as pool:
        store, figures = daemon.add_store("Shop"), {"Anonymous memory before, MiB": daemon.mebibytes()}
        added = pool.submit(daemon.add_description, store, url)
        figures |= watch(
            daemon, "First crawl", "changed", lambda: added.done() and daemon.call("GET", added.result())["last_run"]
        )
        if (total := daemon.total()) != pages:
            raise RuntimeError(f"{total} of {pages} offerings can be searched")
        again = pool.submit(daemon.crawl, added.result())
        return figures | watch(daemon, "Unchanged", "unchanged", lambda: again.done() and again.result())


def run(options: Options) -> Table:
    columns: dict[str, Figures] = {}
    for pages, title, path in [
        (PAGES, "sitemap", "/index.xml"),
        (PAGES, "links", "/"),
        (PAGES * TIMES, "sitemap", "/index.xml"),
    ]:
        with Files() as files:
            _publish(files, pages)
            runs = [_measure(options, files.root + path, pages) for _ in range(options.rounds)]
        columns[f"{pages:,} by {title}"] = medians(runs)
    names = next(iter(columns.values()))
    return Table(["Site", *columns], [[name, *(number(each[name]) for each in columns.values())] for name in names])
