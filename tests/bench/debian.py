"""The workload: Debian's packages as offerings, its sections as stores and its tags as categories."""

import dataclasses
import functools
import itertools
import random
import re
import subprocess
import urllib.parse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from offerings import Offering, Stores
from report import note

SEED = 1
QUERIES = 500
WORD = re.compile(r"[a-z][a-z0-9]+")
STOP_WORDS = re.compile(
    "an|and|are|as|at|be|but|by|for|if|in|into|is|it|no|not|of|on|or|that|the|this|to|was|will|with"
)


def _apt(inputs: Path, *arguments: str) -> None:
    """Uses this machine's sources, but lists of its own."""
    (inputs / "apt/partial").mkdir(parents=True, exist_ok=True)
    options = [
        f"-oDir::State::Lists={inputs.resolve() / 'apt'}",
        "-oAcquire::Languages=en",
        "-oAcquire::GzipIndexes=false",
    ]
    note(f"apt-get {' '.join(arguments)}")
    subprocess.run(["apt-get", "-qq", *options, *arguments], cwd=inputs, check=True)


def _records(inputs: Path, pattern: str) -> Iterator[dict[str, str]]:
    if not any(inputs.glob(f"apt/{pattern}")):
        _apt(inputs, "update")
    # The largest is the release itself, and not its updates.
    index = max(inputs.glob(f"apt/{pattern}"), key=lambda path: path.stat().st_size)
    for record in index.read_text(errors="replace").strip().split("\n\n"):
        fields = (field.partition(":") for field in re.split(r"\n(?! )", record))
        yield {name: value.strip() for name, _, value in fields}


@functools.cache
def stores(inputs: Path) -> Stores:
    texts = {each["Description-md5"]: each["Description-en"] for each in _records(inputs, "*_main_i18n_Translation-en")}
    sections: dict[str, dict[str, Offering]] = defaultdict(dict)
    for package in _records(inputs, "*_main_binary-*_Packages"):
        text = texts.get(package["Description-md5"], package["Description"])
        description = "\n".join("" if line == " ." else line.strip() for line in text.splitlines())
        tags = tuple(package.get("Tag", "").replace(",", " ").split())
        name = package["Package"]
        uri = f"https://debian.example/{urllib.parse.quote(name)}"
        sections[f"Debian {package['Section']}"][name] = Offering(uri, name, description, package["Version"], tags)
    return {section: list(offerings.values()) for section, offerings in sorted(sections.items())}


def copies(original: Stores) -> Iterator[tuple[str, list[Offering]]]:
    """The same stores without end, under other names and with other IRIs. Each is made only when it is needed."""
    for copy in itertools.count():
        for name, offerings in original.items():
            yield f"{name} {copy}", [dataclasses.replace(each, uri=f"{each.uri}/{copy}") for each in offerings]


def repeated(original: Stores, times: int) -> Stores:
    return dict(itertools.islice(copies(original), times * len(original)))


def queries(source: Stores) -> list[str]:
    """One to three adjacent words from random descriptions, without stop words."""
    offerings = [offering for section in source.values() for offering in section]
    chance = random.Random(SEED)
    found: list[str] = []
    while len(found) < QUERIES:
        words = [
            word
            for word in WORD.findall(chance.choice(offerings).description.lower())
            if not STOP_WORDS.fullmatch(word)
        ]
        length = chance.randint(1, 3)
        if len(words) >= length:
            first = chance.randint(0, len(words) - length)
            found.append(" ".join(words[first : first + length]))
    return found


def misspellings(inputs: Path) -> list[tuple[str, str]]:
    """Pairs of a wrong word and its one right word, from the dictionary of Debian's codespell."""
    folder = inputs / "codespell"
    if not folder.exists():
        _apt(inputs, "download", "codespell")
        subprocess.run(["dpkg-deb", "--extract", next(inputs.glob("codespell_*.deb")), folder], check=True)
    return re.findall(r"^([a-z]+)->([a-z]+)$", next(folder.rglob("dictionary.txt")).read_text(), re.MULTILINE)
