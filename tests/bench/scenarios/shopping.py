"""What costs, attributes, groups and matches add to a search and to an offering's page, on a large catalog of goods."""

import csv
import io
import random
import urllib.parse
from collections.abc import Sequence

import debian
import wrk
from daemon import API, Daemon
from files import Files
from offerings import Offering
from options import Options
from report import Table, note, number

STORES = 40
# Every so many products, one is sold by three stores.
SHARED_EVERY = 10
PAGES = 200
HEADER = ["id", "title", "description", "product_type", "price", "brand", "gtin", "mpn", "availability"]
ATTRIBUTES = {
    "color": ["Black", "White", "Red", "Blue", "Green", "Grey"],
    "size": ["XS", "S", "M", "L", "XL"],
    "material": ["Steel", "Wood", "Wool", "Glass"],
    "product_weight": [f"{grams} g" for grams in range(100, 5000, 100)],
    "product_detail": [f"General:Memory:{2**power} GB" for power in range(9)],
}
SHOPPING = "&sort=cost_asc&cost_currency=EUR&attributes=true&group=true"
RATES = b"<Envelope><Cube time='2031-05-01'><Cube currency='USD' rate='1.15'/></Cube></Envelope>"


def _gtin(product: int) -> str:
    digits = f"952{product:09}"
    return f"{digits}{-sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(digits)) % 10}"


def _feeds(packages: Sequence[Offering], count: int) -> list[bytes]:
    """Debian's packages lend the goods their words. A product's title is a package's name and a model number."""
    chance = random.Random(debian.SEED)
    outs = [io.StringIO() for _ in range(STORES)]
    writers = [csv.writer(out) for out in outs]
    for writer in writers:
        writer.writerow([*HEADER, *ATTRIBUTES])
    product = written = 0
    while written < count:
        package, model = packages[product % len(packages)], f"M{chance.getrandbits(30):08X}"
        values = [chance.choice(choices) for choices in ATTRIBUTES.values()]
        category = package.categories[0] if package.categories else ""
        for store in chance.sample(range(STORES), 1 if product % SHARED_EVERY else 3):
            price = f"{chance.uniform(1, 900):.2f} {'USD' if store % 4 == 0 else 'EUR'}"
            stock = "in_stock" if chance.random() < 0.9 else "out_of_stock"
            head = [product, f"{package.title} {model}", package.description, category, price]
            writers[store].writerow([*head, f"Brand {product % 500}", _gtin(product), model, stock, *values])
            written += 1
        product += 1
    return [out.getvalue().encode() for out in outs]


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
    feeds = _feeds([each for section in stores.values() for each in section], options.offerings)
    with Files() as files, Daemon(options.stoa, {"rates.url": files.put("/rates.xml", RATES)}) as daemon:
        note(f"shopping: loading {options.offerings:,} offerings")
        for store, feed in enumerate(feeds):
            daemon.add_description(daemon.add_store(f"Store {store}"), files.put(f"/{store}.csv", feed))
        daemon.cpu_seconds_once_idle()

        def cpu_ms(paths: Sequence[str]) -> float:
            wrk.run(daemon, paths, 1)
            return wrk.run(daemon, paths, options.seconds).cpu_ms

        plain = [f"{API}/search?{urllib.parse.urlencode({'q': query})}" for query in queries]
        shared, alone = _pages(daemon)
        pairs = {
            "A search by cost with attributes and groups; a plain one": ([path + SHOPPING for path in plain], plain),
            "The page of an offering with matches; of one without": (shared, alone),
        }
        rows = []
        for name, (ours, base) in pairs.items():
            with_it, without = cpu_ms(ours), cpu_ms(base)
            rows.append([name, number(with_it), number(without), number(with_it / without), "ratio 3"])
        rows.append(["Anonymous memory, MiB", number(daemon.mebibytes()), "", "", ""])
    return Table(["CPU, ms", "With", "Without", "Ratio", "Target"], rows)
