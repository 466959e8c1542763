"""What the command line gives every scenario."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    stoa: Path
    earlier: Path | None
    typesense: Path | None
    cranfield: Path | None
    matching: Path | None
    inputs: Path
    rounds: int
    times: int
    seconds: int
    minutes: float
    offerings: int
