"""What alerts add to the CPU of a recrawl that changes every fifth price, up to the last mail.

Two daemons recrawl the same stores at the same time, one with the alerts and one without. A machine whose speed varies
then slows both alike.
"""

import json
import random
import re
import statistics
import time
import urllib.parse
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import debian
import goods
from daemon import API, Daemon
from files import Files
from mail_sink import MailSink
from options import Options
from report import Table, note, number
from server import PATIENCE_SECONDS

ON_OFFERINGS, ON_SEARCHES, ACCOUNTS = 100_000, 1_000, 1_000
PASSWORD = "sample-pass-1!"
# Longer than the rest between two rounds and the gathering of a mail.
QUIET_SECONDS = 100
LIMITS = {"mail.links_per_client_per_hour": "0", "alerts.mails_per_hour": "1000"}


def _wait_until(holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            raise RuntimeError("the mail did not come")
        time.sleep(0.2)


def _accounts(daemon: Daemon, sink: MailSink) -> list[dict[str, str]]:
    """The credentials of accounts whose addresses are confirmed."""
    accounts = []
    for number_ in range(ACCOUNTS):
        login = {"email": f"buyer{number_}@example.org", "password": PASSWORD}
        daemon.call("POST", f"{API}/users", {"name": f"Buyer {number_}", **login})
        token = daemon.call("POST", f"{API}/me/tokens", {"name": "bench"}, daemon.basic_login(login["email"], PASSWORD))
        accounts.append({"Authorization": f"Bearer {token['token']}"})
        daemon.call("POST", f"{API}/email-confirmations", None, accounts[-1])
    _wait_until(lambda: len(sink.mails) == ACCOUNTS)
    for text in sink.texts():
        daemon.call("POST", f"{API}/email-confirmations/confirm", {"token": re.findall(r"token=(\S+)", text)[0]})
    return accounts


def _wishes(daemon: Daemon, queries: Sequence[str]) -> list[dict[str, object]]:
    """Half of those on offerings have a limit, and half of those on searches a range of costs."""
    chance, rows = random.Random(debian.SEED), daemon.send("GET", f"{API}/search/export?format=csv").decode()
    ids = re.findall(r"^([0-9a-f]{16}),", rows, re.MULTILINE)
    wishes: list[dict[str, object]] = [
        {"offering": chance.choice(ids), **({"below": chance.randrange(1, 900)} if place % 2 else {})}
        for place in range(ON_OFFERINGS)
    ]
    for place in range(ON_SEARCHES):
        bounds = {"cost_currency": "EUR", "cost_max": chance.randrange(1, 900)} if place % 2 else {}
        wishes.append({"search": urllib.parse.urlencode({"q": queries[place % len(queries)], **bounds})})
    return wishes


def _make_alerts(daemon: Daemon, sink: MailSink, queries: Sequence[str]) -> None:
    accounts, wishes = _accounts(daemon, sink), _wishes(daemon, queries)
    owners = (accounts[place % ACCOUNTS] for place in range(len(wishes)))
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(lambda wish, owner: daemon.call("POST", f"{API}/me/alerts", wish, owner), wishes, owners))


def _load(daemon: Daemon, urls: Sequence[str]) -> list[str]:
    return [daemon.add_description(daemon.add_store(f"Store {place}"), url) for place, url in enumerate(urls)]


def _recrawl(daemon: Daemon, descriptions: Sequence[str]) -> float:
    before = daemon.cpu_seconds_once_idle()
    for description in descriptions:
        daemon.crawl(description)
    time.sleep(QUIET_SECONDS)
    return daemon.cpu_seconds_once_idle() - before


def run(options: Options) -> Table:
    stores = debian.stores(options.inputs)
    packages = [each for section in stores.values() for each in section]
    with Files() as files, MailSink() as sink, ThreadPoolExecutor(2) as pool:

        def publish(day: int) -> list[str]:
            feeds = goods.feeds(packages, options.offerings, day)
            return [files.put(f"/{store}.csv", feed) for store, feed in enumerate(feeds)]

        mail = {"mail.url": sink.url, "mail.from": "market@market.example", **LIMITS}
        settings = {"rates.url": files.put("/rates.xml", goods.RATES), **mail}
        with Daemon(options.stoa, settings) as watched, Daemon(options.stoa, settings) as unwatched:
            note(f"alerts: loading {options.offerings:,} offerings")
            daemons = [watched, unwatched]
            descriptions = list(pool.map(_load, daemons, [publish(0)] * len(daemons)))
            note("alerts: making accounts and alerts")
            _make_alerts(watched, sink, debian.queries(stores))
            rounds: list[list[float]] = []
            for day in range(1, options.rounds + 1):
                publish(day)
                rounds.append(list(pool.map(_recrawl, daemons, descriptions)))
                note(f"alerts: round {day} took {number(rounds[-1][0])} s with, and {number(rounds[-1][1])} s without")
            rows = json.loads(watched.send("POST", f"{API}/verify").splitlines()[-1])["findings"]["rows"]
            if rows["news"] or rows["deliveries"]:
                raise RuntimeError("the alerts were not done when the CPU was read")
            mails = (len(sink.mails) - ACCOUNTS) // options.rounds
    with_alerts, without = (statistics.mean(seconds) for seconds in zip(*rounds, strict=True))
    name = f"{options.offerings:,} offerings, {rows['alerts']:,} alerts, {mails:,} mails"
    cells = [name, number(with_alerts), number(without), number(with_alerts / without), "ratio 1.2"]
    return Table(["CPU of a recrawl, s", "With alerts", "Without", "Ratio", "Target"], [cells])
