"""What costs, attributes, groups and matches add to a search and to an offering's page, on a large catalog of goods."""

import urllib.parse

import debian
import goods
import wrk
from daemon import API, Daemon
from files import Files
from options import Options
from report import Table, note, number

PAGES = 200
SHOPPING = "&sort=cost_asc&cost_currency=EUR&attributes=true&group=true"


def _pages(daemon: Daemon) -> tuple[list[str], list[str]]:
    """The pages of offerings that other stores sell too, and of some that they do not."""
    hits = [
        hit
        for offset in range(0, 4_000, 200)
        for hit in daemon.call("GET", f"{API}/search?group=true&facets=&limit=200&offset={offset}")["hits"]
    ]
    shared = [f"/offerings/{hit['id']}" for hit in hits if hit["group"]["stores"] > 1]
    return shared[:PAGES], [f"/offerings/{hit['id']}" for hit in hits if hit["group"]["stores"] == 1][:PAGES]


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    queries = debian.queries(stores)
    feeds = goods.feeds([each for section in stores.values() for each in section], options.offerings)
    with Files() as files, Daemon(options.stoa, {"rates.url": files.put("/rates.xml", goods.RATES)}) as daemon:
        note(f"shopping: loading {options.offerings:,} offerings")
        for store, feed in enumerate(feeds):
            daemon.add_description(daemon.add_store(f"Store {store}"), files.put(f"/{store}.csv", feed))
        daemon.cpu_seconds_once_idle()
        plain = [f"{API}/search?{urllib.parse.urlencode({'q': query})}" for query in queries]
        shared, alone = _pages(daemon)
        pairs = {
            "A search by cost with attributes and groups; a plain one": ([path + SHOPPING for path in plain], plain),
            "The page of an offering with matches; of one without": (shared, alone),
        }
        rows = []
        for name, (ours, base) in pairs.items():
            figures = wrk.in_turns((daemon, ours), (daemon, base), options.rounds, options.seconds)
            rows.append([name, *map(number, figures), "ratio 3"])
        rows.append(["Anonymous memory, MiB", number(daemon.mebibytes()), "", "", ""])
    return Table(["CPU, ms", "With", "Without", "Ratio", "Target"], rows)
