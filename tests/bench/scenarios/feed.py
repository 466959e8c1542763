"""Product feeds of 50,000 and of 200,000 items, as RSS and as a table: what their first import takes."""

import random
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from daemon import Daemon
from files import Files
from options import Options
from report import Figures, Table, note, number
from scenarios.site import watch

SIZES = (50_000, 200_000)
Item = dict[str, str]


def _items(count: int) -> Iterator[Item]:
    chance = random.Random(1)
    words = ["".join(chance.choices("aeioubdklmnprst", k=chance.randint(3, 9))) for _ in range(5_000)]
    for each in range(count):
        yield {
            "id": f"item-{each}",
            "title": " ".join(chance.choices(words, k=4)),
            "description": " ".join(chance.choices(words, k=30)),
            "link": f"https://shop.example/p/{each}",
            "price": f"{chance.randint(1, 999)}.90 EUR",
            "availability": "in_stock",
            "brand": words[each % 300],
            "product_type": words[each % 50],
        }


def _rss(count: int) -> str:
    elements = ("".join(f"<g:{name}>{value}</g:{name}>" for name, value in item.items()) for item in _items(count))
    items = "".join(f"<item>{each}</item>\n" for each in elements)
    return f'<rss xmlns:g="http://base.google.com/ns/1.0"><channel>{items}</channel></rss>'


def _table(count: int) -> str:
    return "".join("\t".join(row) + "\n" for row in [next(_items(1)), *(item.values() for item in _items(count))])


def _measure(options: Options, write: Callable[[int], str], count: int) -> Figures:
    feed = write(count).encode()
    note(f"feed: {count:,} items")
    with Files() as files, Daemon(options.stoa, {}) as daemon, ThreadPoolExecutor(1) as pool:
        added = pool.submit(daemon.add_description, daemon.add_store("Shop"), files.put("/feed", feed))
        figures = watch(
            daemon, "First import", "changed", lambda: added.done() and daemon.call("GET", added.result())["last_run"]
        )
        if (total := daemon.total()) != count:
            raise RuntimeError(f"{total} of {count} offerings can be searched")
    return {"Size, MB": len(feed) / 1e6} | figures


def run(options: Options) -> Table:
    formats = {"RSS": _rss, "TSV": _table}
    columns = {f"{name}, {size:,}": _measure(options, write, size) for name, write in formats.items() for size in SIZES}
    names = next(iter(columns.values()))
    return Table(["Feed", *columns], [[name, *(number(each[name]) for each in columns.values())] for name in names])
