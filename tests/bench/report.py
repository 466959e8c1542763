"""Tables in Markdown, and notes on progress."""

import statistics
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

# Measurements by their name, which ends in the unit.
Figures = dict[str, float]


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def medians(runs: Sequence[Figures]) -> Figures:
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]} if runs else {}


@dataclass
class Table:
    head: list[str]
    rows: list[list[str]] = field(default_factory=list)
    remark: str = ""

    def __str__(self) -> str:
        lines = [self.head, ["---"] * len(self.head), *self.rows]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"{table}\n\n{self.remark}" if self.remark else table


def comparison(title: str, ours: tuple[str, Figures], base: tuple[str, Figures], targets: Mapping[str, str]) -> Table:
    """Two columns of figures, and the ratio of the first to the second."""
    table = Table([title, ours[0], base[0], "Ratio", "Target"])
    for name, value in ours[1].items():
        other = base[1].get(name)
        table.rows.append(
            [name, number(value), number(other), number(value / other if other else None), targets.get(name, "")]
        )
    return table
