"""What small stores cost beside a large one, and a recrawl that changes only prices beside the first load."""

import csv
import io
import itertools
from collections.abc import Callable, Sequence

import debian
from daemon import Daemon
from files import Files
from offerings import Offering, to_rdf_xml
from options import Options
from report import Table, note, number

SMALL_STORES = 500
OFFERINGS_EACH = 6


def price_feed(offerings: Sequence[Offering], cents: Callable[[int], int]) -> bytes:
    """A product feed in which the offering at each place costs so many cents."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["id", "title", "description", "product_type", "price"])
    for place, each in enumerate(offerings):
        category = each.categories[0] if each.categories else ""
        writer.writerow([place, each.title, each.description, category, f"{cents(place) / 100:.2f} EUR"])
    return out.getvalue().encode()


def _registering(options: Options, stores: Sequence[Sequence[Offering]]) -> float:
    with Files() as files, Daemon(options.stoa) as daemon:
        urls = [files.put(f"/{place}.rdf", to_rdf_xml(offerings)) for place, offerings in enumerate(stores)]
        before = daemon.cpu_seconds()
        for place, url in enumerate(urls):
            daemon.add_description(daemon.add_store(f"Store {place}"), url)
        return daemon.cpu_seconds_once_idle() - before


def _repricing(options: Options, stores: Sequence[Sequence[Offering]]) -> list[float]:
    """The CPU seconds of the first load, and of two recrawls in which every price changes."""
    with Files() as files, Daemon(options.stoa) as daemon:

        def publish(day: int) -> list[str]:
            feeds = (price_feed(offerings, lambda place: 500 + 7 * place + day) for offerings in stores)
            return [files.put(f"/{place}.csv", feed) for place, feed in enumerate(feeds)]

        urls, marks = publish(0), [daemon.cpu_seconds()]
        descriptions = [daemon.add_description(daemon.add_store(f"Store {n}"), url) for n, url in enumerate(urls)]
        marks.append(daemon.cpu_seconds_once_idle())
        for day in (1, 2):
            publish(day)
            if sum(daemon.crawl(description)["updated"] for description in descriptions) != daemon.total():
                raise RuntimeError("a recrawl did not change every offering")
            marks.append(daemon.cpu_seconds_once_idle())
    return [after - before for before, after in itertools.pairwise(marks)]


def run(options: Options) -> Table:
    stores = list(debian.stores(options.inputs).values())
    everything = [each for offerings in stores for each in offerings]
    few = everything[:: len(everything) // (SMALL_STORES * OFFERINGS_EACH)][: SMALL_STORES * OFFERINGS_EACH]
    note("writes: small stores")
    apart = _registering(options, [few[at : at + OFFERINGS_EACH] for at in range(0, len(few), OFFERINGS_EACH)])
    together = _registering(options, [few])
    note("writes: prices")
    load, first, second = _repricing(options, stores)
    rows = [
        (f"{SMALL_STORES} stores of {OFFERINGS_EACH} offerings; one store of them all", apart, together, "ratio 10"),
        (f"A recrawl that changes all {len(everything):,} prices; the first load", first, load, "ratio 1"),
        ("The next such recrawl; the first load", second, load, "ratio 1"),
    ]
    cells = [[name, number(one), number(other), number(one / other), target] for name, one, other, target in rows]
    return Table(["CPU, s", "The one", "The other", "Ratio", "Target"], cells)
