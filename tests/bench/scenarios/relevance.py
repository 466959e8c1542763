"""nDCG@10 with default settings: on the Cranfield collection, on real misspellings, and on offerings' own names."""

import json
import math
import random
import re
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Any

import debian
import loading
from daemon import Daemon
from files import Files
from offerings import Offering, Stores
from options import Options
from report import Figures, Table, note
from typesense import Typesense

DEPTH = 10
# The misses of this sample have not been looked at. Whoever studies them takes a new seed.
MISSPELLING_SEED = 1_917
CRANFIELD = "Cranfield"
MISSPELLINGS = "Real misspellings"
TARGETS = {CRANFIELD: "0.415", MISSPELLINGS: "0.90"}

# Each query with the IRIs that are relevant to it.
Judgments = list[tuple[str, set[str]]]


def _ndcg(server: Daemon | Typesense, judgments: Judgments) -> float:
    def gain(ranks: range | list[int]) -> float:
        return sum(1 / math.log2(rank + 2) for rank in ranks)

    return statistics.mean(
        gain([rank for rank, uri in enumerate(server.ranked(query)) if uri in relevant])
        / gain(range(min(DEPTH, len(relevant))))
        for query, relevant in judgments
    )


def _cranfield(folder: Path) -> tuple[Stores, dict[str, Judgments]]:
    def lines(name: str) -> list[Any]:
        return [json.loads(line) for line in (folder / f"{name}.jsonl").read_text().splitlines()]

    documents = [
        Offering(f"urn:cranfield:{each['id']}", each["title"] or each["id"], each["text"]) for each in lines("docs")
    ]
    relevant: dict[str, set[str]] = defaultdict(set)
    for judgment in lines("qrels"):
        if judgment["grade"] > 0:
            relevant[judgment["query_id"]].add(f"urn:cranfield:{judgment['doc_id']}")
    judgments = [(query["text"], relevant[query["id"]]) for query in lines("queries") if query["id"] in relevant]
    return {"Cranfield": documents}, {CRANFIELD: judgments}


def _debian(inputs: Path) -> tuple[Stores, dict[str, Judgments]]:
    """The labels are derived: an offering is relevant if it has the right word, that title, or that first line."""
    stores = debian.stores(inputs)
    offerings = [offering for section in stores.values() for offering in section]
    with_word: dict[str, set[str]] = defaultdict(set)
    with_line: dict[str, set[str]] = defaultdict(set)
    for offering in offerings:
        with_line[offering.description.partition("\n")[0]].add(offering.uri)
        for word in re.findall(r"[a-z0-9]+", f"{offering.title} {offering.description}".lower()):
            with_word[word].add(offering.uri)
    misspelt = [
        (wrong, with_word[right])
        for wrong, right in debian.misspellings(inputs)
        if wrong not in with_word and 10 <= len(with_word.get(right, ())) <= 200
    ]
    chance = random.Random(debian.SEED)
    return stores, {
        MISSPELLINGS: random.Random(MISSPELLING_SEED).sample(misspelt, debian.QUERIES),
        "Titles": [(each.title, {each.uri}) for each in chance.sample(offerings, debian.QUERIES)],
        "First lines of descriptions": chance.sample(list(with_line.items()), debian.QUERIES),
    }


def run(options: Options) -> Table:
    collections = [_cranfield(options.cranfield)] if options.cranfield else []
    ours: Figures = {}
    theirs: Figures = {}
    peer_name = "Typesense"
    for stores, tasks in [*collections, _debian(options.inputs)]:
        note(f"relevance: {', '.join(tasks)}")
        with Files() as files, Daemon(options.stoa) as daemon:
            loading.into_stoa(daemon, files, stores)
            ours |= {name: _ndcg(daemon, judgments) for name, judgments in tasks.items()}
        if options.typesense:
            with Typesense(options.typesense) as peer:
                peer_name = peer.name()
                loading.into_typesense(peer, stores)
                theirs |= {name: _ndcg(peer, judgments) for name, judgments in tasks.items()}
    rows = [
        [name, f"{ours[name]:.3f}", f"{theirs[name]:.3f}" if theirs else "", TARGETS.get(name, "")] for name in ours
    ]
    return Table(["nDCG@10", "Stoa", peer_name, "Target"], rows)
