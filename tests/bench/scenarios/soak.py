"""A long mixed load of searches, pages, reviews and changing stores: no failure, and nothing that keeps growing."""

import dataclasses
import itertools
import random
import statistics
import threading
import time
import urllib.parse
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path

import debian
from daemon import API, Daemon
from files import Files
from offerings import Offering, to_rdf_xml
from options import Options
from report import Table, note, number

STORES = 20
OFFERINGS_EACH = 250
USERS = 10
SAMPLES = 10
# What is kept for weeks by default expires within the run, so that a steady state can be seen.
SETTINGS = {
    "crawl.min_interval": "1s",
    "crawl.schedule": "every 5s",
    "crawl.history": "20",
    "crawl.keep_withdrawn": "60s",
    "storage.keep_changes": "1000",
}


class Market:
    """A daemon with stores and users, and the things that people do with it."""

    def __init__(self, daemon: Daemon, files: Files, options: Options) -> None:
        catalogue = debian.stores(options.inputs)
        self.daemon, self.files, self.queries = daemon, files, debian.queries(catalogue)
        self.random, self.serial = random.Random(1), itertools.count()
        self.pool = list(itertools.chain(*catalogue.values()))
        self.shelves = [self.pool[at * OFFERINGS_EACH : (at + 1) * OFFERINGS_EACH] for at in range(STORES)]
        for at, shelf in enumerate(self.shelves):
            daemon.add_description(daemon.add_store(f"Store {at}"), files.put(f"/{at}.rdf", to_rdf_xml(shelf)))
        # The first of each store never goes, so that no request for one may fail.
        self.lasting = [
            each["id"]
            for at in range(STORES)
            for each in daemon.call("GET", f"{API}/stores/store-{at}/descriptions/catalogue/offerings?limit=10")[
                "offerings"
            ]
        ]
        self.users = [self._sign_up(f"buyer{at}@example.org") for at in range(USERS)]

    def _sign_up(self, email: str) -> dict[str, str]:
        self.daemon.call("POST", f"{API}/users", {"name": "Buyer", "email": email, "password": "sample-pass-1!"})
        return Daemon.basic_login(email, "sample-pass-1!")

    def search(self) -> None:
        self.daemon.send("GET", Daemon.search_path(self.random.choice(self.queries)), headers={})

    def browse(self) -> None:
        one, other = self.random.sample(self.lasting, 2)
        query = urllib.parse.urlencode({"q": self.random.choice(self.queries)})
        pages = ["/", f"/search?{query}", f"/offerings/{one}", f"/compare?id={one}&id={other}", "/stores/store-0"]
        self.daemon.send("GET", self.random.choice(pages), headers={})

    def review(self) -> None:
        offering, user = f"{API}/offerings/{self.random.choice(self.lasting)}", self.random.choice(self.users)
        self.daemon.call("GET", offering, headers=user)
        self.daemon.call("PUT", f"{offering}/review", {"score": self.random.randint(1, 5), "comment": "Fine."}, user)
        self.daemon.call(self.random.choice(["PUT", "DELETE"]), f"{offering}/bookmark", headers=user)

    def _fresh(self) -> Offering:
        return dataclasses.replace(self.random.choice(self.pool), uri=f"urn:soak:{next(self.serial)}")

    def change_a_store(self) -> None:
        at = self.random.randrange(STORES)
        shelf = self.shelves[at]
        replaced, *revised = self.random.sample(range(10, OFFERINGS_EACH), 10)
        shelf[replaced] = self._fresh()
        for place in revised:
            shelf[place] = dataclasses.replace(shelf[place], version=str(next(self.serial)))
        self.files.put(f"/{at}.rdf", to_rdf_xml(shelf))

    def come_and_go(self) -> None:
        store = self.daemon.add_store("Passing")
        self.daemon.add_description(store, self.files.put("/passing.rdf", to_rdf_xml(self._fresh() for _ in range(50))))
        self.daemon.call("DELETE", store)


def _sample(daemon: Daemon, memory: Sequence[float]) -> list[float]:
    open_files = len(list(Path(f"/proc/{daemon.pid}/fd").iterdir()))
    return [statistics.median(memory), max(memory), open_files, *map(daemon.mebibytes_on_disk, ["catalog", "index"])]


def run(options: Options) -> Table:
    table = Table(["Minute", "Actions", "Median memory, MiB", "Peak", "Open files", "Catalog, MiB", "Index, MiB"])
    done, actions = threading.Event(), Counter[str]()

    def repeat(action: Callable[[], None], pause: float) -> None:
        while not done.wait(pause):
            action()
            actions[action.__name__] += 1

    with Files() as files, Daemon(options.stoa, SETTINGS) as daemon, ThreadPoolExecutor(8) as pool:
        market = Market(daemon, files, options)
        paces = {market.search: 0.02, market.browse: 0.05, market.review: 0.25, market.change_a_store: 0.5}
        workers = [pool.submit(repeat, *pace) for pace in (*paces.items(), (market.come_and_go, 5.0))]
        started = time.monotonic()
        try:
            for _ in range(SAMPLES):
                # Any answer but a success raises, and ends the run here.
                with daemon.watching_memory() as memory:
                    for failed in wait(workers, options.minutes * 60 / SAMPLES, FIRST_EXCEPTION).done:
                        failed.result()
                minute = (time.monotonic() - started) / 60
                table.rows.append([number(value) for value in (minute, actions.total(), *_sample(daemon, memory))])
                note(f"soak: {' | '.join(table.rows[-1])}")
        finally:
            done.set()
    note(f"soak: {dict(actions)}")
    return table
