"""Ten times the offerings, against the figures at one time."""

import random
import statistics
import time
from collections.abc import Callable, Sequence

import debian
import loading
from daemon import API, Daemon
from files import Files
from offerings import Stores
from options import Options
from report import Figures, Table, comparison, note
from scenarios.speed import MEMORY, SEARCH_CPU, searches

TIMES = 10
SAMPLES = 200
RESTART = "Restart to ready, s"
OFFERING_PAGE = "An offering's page, ms"
HOME_PAGE = "The home page, ms"
REVIEW = "A review, ms"
TARGETS = {
    loading.LOAD: "ratio 12",
    SEARCH_CPU: "ratio 10",
    MEMORY: "ratio 3",
    RESTART: "2",
    OFFERING_PAGE: "ratio 2",
    HOME_PAGE: "ratio 2",
    REVIEW: "ratio 2",
}


def _median_ms(request: Callable[[str], object], ids: Sequence[str]) -> float:
    times = []
    for offering in ids:
        started = time.monotonic()
        request(offering)
        times.append(time.monotonic() - started)
    return statistics.median(times) * 1e3


def _measure(options: Options, stores: Stores, queries: Sequence[str]) -> Figures:
    note(f"growth: {sum(map(len, stores.values())):,} offerings")
    with Files() as files, Daemon(options.stoa) as daemon:
        figures = loading.into_stoa(daemon, files, stores)[0] | searches(daemon, queries, options.seconds)
        chance = random.Random(debian.SEED)
        ids = [
            chance.choice(daemon.call("GET", daemon.search_path(query))["hits"])["id"] for query in queries[:SAMPLES]
        ]

        buyer = {"name": "Buyer", "email": "buyer@example.org", "password": "a long passphrase 1!"}
        daemon.call("POST", f"{API}/users", buyer, headers={})
        login = daemon.basic_login(buyer["email"], buyer["password"])
        figures[OFFERING_PAGE] = _median_ms(lambda each: daemon.send("GET", f"/offerings/{each}", headers={}), ids)
        figures[REVIEW] = _median_ms(
            lambda each: daemon.call("PUT", f"{API}/offerings/{each}/review", {"score": 4}, login), ids
        )
        figures[HOME_PAGE] = _median_ms(lambda _: daemon.send("GET", "/", headers={}), ids)
        daemon.stop()
        figures[RESTART] = daemon.start()
    return figures


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    queries = debian.queries(stores)
    once, tenfold = (_measure(options, debian.repeated(stores, times), queries) for times in (1, TIMES))
    return comparison("Growth", (f"{TIMES} times", tenfold), ("Once", once), TARGETS)
