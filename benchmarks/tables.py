"""Rows of repeated measurements, and how they are written as Markdown."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from benchmarks.measurement import Measurement


@dataclass
class Row:
    """`measure(seed)` is called once for each seed, as long as the time lasts."""

    name: str
    measure: Callable[[int], list[Measurement]]
    seeds: int = 3  # unless `--seeds` says otherwise; chosen to fit the default run in its time
    may_fail: bool = False  # a planner to compare with; otherwise no plan fails the benchmark
    facts: dict[str, float | str] = field(default_factory=dict)  # for the table and the plots
    runs: list[Measurement] = field(default_factory=list)

    def values(self, key: str) -> list[float]:
        return [run[key] for run in self.runs if run.get(key) is not None]


@dataclass
class Table:
    """`columns` maps each heading to a key of the runs or of the rows' facts."""

    title: str
    method: str
    columns: dict[str, str]
    rows: list[Row]

    def markdown(self) -> str:
        lines = [f"## {self.title}", "", self.method, ""]
        if not self.columns:  # the rows are programs that print their own tables
            return "\n".join(lines + [_printed(row) for row in self.rows])
        lines += [_line(["", "Solved", *self.columns]), "|---" * (len(self.columns) + 2) + "|"]
        for row in self.rows:
            cells = (
                str(row.facts[key]) if key in row.facts else spread(row.values(key))
                for key in self.columns.values()
            )
            lines.append(_line([row.name, f"{len(row.values('cost'))} of {len(row.runs)}", *cells]))
        return "\n".join(lines) + "\n"


def spread(values: Sequence[float]) -> str:
    """The median, and the range if there is any."""
    if not values:
        return "-"
    middle, low, high = map(figure, (statistics.median(values), min(values), max(values)))
    return middle if low == high else f"{middle} ({low} to {high})"


def figure(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _printed(row: Row) -> str:
    texts = (run.get("printed", "") + run.get("error", "") for run in row.runs)
    return f"### {row.name}\n\n" + "\n".join(texts).strip() + "\n"
