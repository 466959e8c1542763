"""Precision and recall of matches, end to end, on sets of products whose pairs people have labelled."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from daemon import API, Daemon
from files import Files
from options import Options
from report import Table, note

TARGETS = {"abt-buy": "0.90", "abt-buy-open": "0.90, with precision 0.95", "amazon-google": "0.62"}


def _feed(path: Path) -> bytes:
    """The offers of one side as a product feed."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["id", "title", "description", "brand", "price"])
    for offer in map(json.loads, path.read_text().splitlines()):
        price = f"{offer['price']} {offer['currency']}" if offer["price"] else ""
        writer.writerow([offer["id"], offer["title"], offer["description"], offer["brand"], price])
    return out.getvalue().encode()


def _offerings(daemon: Daemon, description: str) -> dict[str, str]:
    """The id that each offering has in its set, by its id in Stoa."""
    skus: dict[str, str] = {}
    cursor = ""
    while True:
        page: Any = daemon.call("GET", f"{description}/offerings?limit=200{cursor}")
        skus |= {offering["id"]: offering["sku"] for offering in page["offerings"]}
        if not page["next_cursor"]:
            return skus
        cursor = f"&cursor={page['next_cursor']}"


def _measure(options: Options, folder: Path) -> list[str]:
    note(f"matching: {folder.name}")
    truth = {(left, right) for left, right in list(csv.reader((folder / "pairs.csv").read_text().splitlines()))[1:]}
    with Files() as files, Daemon(options.stoa) as daemon:
        left, right = (
            _offerings(
                daemon,
                daemon.add_description(daemon.add_store(side), files.put(f"/{side}", _feed(folder / f"{side}.jsonl"))),
            )
            for side in ("left", "right")
        )
        found = {
            (sku, right[match["id"]])
            for offering, sku in left.items()
            for match in daemon.call("GET", f"{API}/offerings/{offering}/matches")["offerings"]
        }
    correct = len(found & truth)
    figures = [correct / max(len(found), 1), correct / len(truth), 2 * correct / (len(found) + len(truth))]
    return [folder.name, *(f"{figure:.3f}" for figure in figures), TARGETS.get(folder.name, "")]


def run(options: Options) -> Table:
    if options.matching is None:
        raise SystemExit("`matching` needs --matching FOLDER")
    folders = sorted(pairs.parent for pairs in options.matching.glob("*/pairs.csv"))
    return Table(["Set", "Precision", "Recall", "F1", "Target F1"], [_measure(options, folder) for folder in folders])
