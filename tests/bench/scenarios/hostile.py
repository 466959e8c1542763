"""Ordinary requests while four clients send the costliest ones, and writes during a backup."""

import contextlib
import http.client
import itertools
import math
import multiprocessing
import re
import subprocess
import time
import urllib.parse
from collections import Counter
from collections.abc import Iterator, MutableSequence, Sequence
from dataclasses import dataclass

import debian
import loading
from daemon import API, Daemon
from files import Files
from offerings import Offering, Stores
from options import Options
from report import Table, note, number
from server import HOST, PATIENCE_SECONDS

CLIENTS = 4
QUERY_CHARS = 1_000
TARGET_SLOWDOWN = 10
TARGET_MEMORY = 2


@dataclass(frozen=True)
class Probe:
    search_ms: float
    """The 99th percentile, as is the next."""
    health_ms: float
    mebibytes: float
    """The peak."""


def _honest_stores(options: Options) -> Stores:
    """Debian's packages, repeated or cut to the size that is asked for."""
    original = debian.stores(options.inputs)
    times = math.ceil(options.offerings / sum(map(len, original.values())))
    stores: Stores = {}
    room = options.offerings
    for name, offerings in debian.repeated(original, times).items():
        if room > 0:
            stores[name] = offerings[:room]
            room -= len(stores[name])
    return stores


def _hostile_stores(options: Options) -> Stores:
    """Texts of one word, large offerings, and about half as many categories as the catalog has offerings."""

    def offering(kind: str, item: int, text: str, categories: Sequence[str] = ()) -> Offering:
        return Offering(f"https://hostile.example/{kind}/{item}", f"{kind} {item}", text, "1", tuple(categories))

    many = range(max(options.offerings // 2_100, 1))
    return {
        "Zeros": [offering("zeros", item, "0 " * 60_000) for item in range(10)],
        "Large": [offering("large", item, "." * 250_000) for item in many[:200]],
        "Crowded": [offering("crowded", item, "Filed.", [f"Kind {item}x{n}" for n in range(1_000)]) for item in many],
    }


def _query(parts: Iterator[str]) -> str:
    """As many of the parts as a query holds."""
    text = ""
    for part in parts:
        if len(text) + len(part) > QUERY_CHARS:
            break
        text += part
    return text


def _attacks(stores: Stores, total: int) -> dict[str, list[str]]:
    """The paths that each client requests in turn, by their kind."""
    sample = itertools.islice((each for offerings in stores.values() for each in offerings), 20_000)
    counts = Counter(word for each in sample for word in set(re.findall("[a-z]+", each.description.lower())))
    common = [word for word, _ in counts.most_common(300)]
    pairs = list(itertools.product([word for word in common if len(word) <= 3][:14], repeat=2))
    misspelt = (f"{word[:2]}qz{word[2:]} " for word in common if len(word) >= 6)
    filters = "&".join(f"{name}=v{n:04}" for name in ("store", "category", "currency") for n in range(1_000))

    def search(q: str, rest: str = "", route: str = f"{API}/search") -> str:
        return f"{route}?{urllib.parse.urlencode({'q': q})}&{rest}"

    largest = "offset=10000&limit=200&highlight=true&facet_limit=1000"
    words = _query(f"{word} " for word in common)
    return {
        "Compounds of common words": [search(_query(f"{a}-{b} " for a, b in pairs), largest)],
        "Phrases": [search(_query(f'-"{a} {b}" ' for a, b in pairs)), search(f'"{"0 " * 497}0"')],
        "Many words": [search(words, f"match=any&{largest}"), search(words, route="/search")],
        "Misspellings": [search(_query(misspelt))],
        "Single common words": [search(word) for word in common],
        "Many filter values": [search("", filters), search("", filters, "/search")],
        "Deep pages": [
            *(search("", f"sort={sort}&{largest}") for sort in ("name", "price_asc", "updated")),
            f"/api/v2/offering?orderBy=displayName&max=1000&offset={max(total - 1_000, 0)}",
        ],
        "Suggestions and categories": [
            *(search(letter, "limit=200", f"{API}/suggest") for letter in "klp"),
            search("filed", "facet_limit=1000&facet_q=k", f"{API}/search/facets/category"),
            search("++", route="/categories"),
            f"{API}/categories?limit=200&offset={total // 3}",
        ],
        "Large offerings": [
            f"{API}/stores/large/descriptions/catalogue/offerings?limit=200",
            "/api/v2/store/large/offering?max=1000",
            search("", "store=crowded&limit=200", f"{API}/search/feed"),
        ],
        "Exports": [search("", "format=rdfxml", f"{API}/search/export")],
        "WMarket's rarer orders": [f"/api/v2/offering?orderBy=description&max=1000&offset={total // 2}"],
        "WMarket's search": [f"/search/offerings/fulltext/{common[0]}"],
    }


def _get(connection: http.client.HTTPConnection, path: str, headers: dict[str, str]) -> int:
    """Discards the answer, and returns its status."""
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    while response.read(1 << 20):
        pass
    return response.status


def _attack(daemon: Daemon, paths: Sequence[str], answers: MutableSequence[int]) -> None:
    """Runs until it is killed, and counts the answers by the first digit of their status."""
    connection = http.client.HTTPConnection(HOST, daemon.port, timeout=PATIENCE_SECONDS)
    for path in itertools.cycle(paths):
        needs_login = path.startswith(("/api/v2/", "/search/offerings/"))
        answers[_get(connection, path, daemon.headers if needs_login else {}) // 100] += 1


@contextlib.contextmanager
def _attacked(daemon: Daemon, paths: Sequence[str]) -> Iterator[Counter[int]]:
    """The clients are processes, so that they do not hold up the probe's interpreter. Their counts come at the end."""
    context = multiprocessing.get_context("fork")
    counts = [context.RawArray("q", 6) for _ in range(CLIENTS)]
    clients = [context.Process(target=_attack, args=(daemon, paths, answers)) for answers in counts]
    total: Counter[int] = Counter()
    for client in clients:
        client.start()
    try:
        yield total
        if not all(client.is_alive() for client in clients):
            raise RuntimeError("a hostile client lost its connection")
    finally:
        for client in clients:
            client.kill()
            client.join()
    for answers in counts:
        total.update({digit: answers[digit] for digit in range(6)})


def _probe(daemon: Daemon, queries: Sequence[str], seconds: int) -> Probe:
    """One client sends an ordinary search and `/healthz` in turn. Every answer must be a success."""
    searches: list[float] = []
    healths: list[float] = []
    memory = 0.0
    end = time.monotonic() + seconds
    with contextlib.closing(http.client.HTTPConnection(HOST, daemon.port, timeout=PATIENCE_SECONDS)) as connection:
        for query in itertools.takewhile(lambda _: time.monotonic() < end, itertools.cycle(queries)):
            for path, times in ((daemon.search_path(query), searches), ("/healthz", healths)):
                started = time.monotonic()
                if (status := _get(connection, path, {})) != 200:
                    raise RuntimeError(f"{path} answered {status}")
                times.append((time.monotonic() - started) * 1e3)
            memory = max(memory, daemon.mebibytes())
    search_ms, health_ms = (sorted(times)[len(times) * 99 // 100] for times in (searches, healths))
    return Probe(search_ms, health_ms, memory)


def _during_backup(daemon: Daemon) -> tuple[float, float]:
    """The seconds of the slowest write during `stoa backup`, and of the backup."""
    review = f"{API}/offerings/{daemon.call('GET', f'{API}/search?limit=1')['hits'][0]['id']}/review"
    server = f"http://{HOST}:{daemon.port}"
    command = [
        str(daemon.binary),
        "backup",
        str(daemon.folder / "backup"),
        "--server",
        server,
        "--data",
        str(daemon.data),
    ]
    slowest, scores = 0.0, itertools.cycle(range(1, 6))
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as backup:
        while backup.poll() is None:
            started = time.monotonic()
            daemon.call("PUT", review, {"score": next(scores)})
            slowest = max(slowest, time.monotonic() - started)
    if backup.returncode:
        raise RuntimeError(f"stoa backup ended with {backup.returncode}")
    return slowest, time.monotonic() - began


def _row(name: str, probe: Probe, idle: Probe, answers: str) -> list[str]:
    pairs = (probe.search_ms, idle.search_ms), (probe.health_ms, idle.health_ms), (probe.mebibytes, idle.mebibytes)
    return [name, *(f"{number(value)} ({value / usual:.1f}x)" for value, usual in pairs), answers]


def run(options: Options) -> Table:
    honest = _honest_stores(options)
    queries = debian.queries(honest)
    with Files() as files, Daemon(options.stoa) as daemon:
        note(f"hostile: loading {options.offerings:,} offerings")
        loading.into_stoa(daemon, files, honest | _hostile_stores(options))
        total = daemon.total()
        daemon.cpu_seconds_once_idle()
        _probe(daemon, queries, 2)
        idle = _probe(daemon, queries, options.seconds)
        head = [f"{total:,} offerings", "Search p99, ms", "/healthz p99, ms", "Peak memory, MiB", "Answered, refused"]
        table = Table(head, [_row("Idle", idle, idle, "")])
        for name, paths in _attacks(honest, total).items():
            note(f"hostile: {name}")
            with _attacked(daemon, paths) as answers:
                probe = _probe(daemon, queries, options.seconds)
            table.rows.append(_row(name, probe, idle, f"{answers[2]}, {answers[4] + answers[5]}"))
            daemon.cpu_seconds_once_idle()
        table.rows.append(["Target", f"{TARGET_SLOWDOWN}x", f"{TARGET_SLOWDOWN}x", f"{TARGET_MEMORY}x", ""])
        write, backup = _during_backup(daemon)
    table.remark = (
        f"The slowest write during a backup of {number(backup)} s took {number(write)} s,"
        f" which is {write / backup:.1%} of it. The target is 10%."
    )
    return table
