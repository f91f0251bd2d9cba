"""Cost against time, and time against the team's size."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from benchmarks.sections import PAPER
from benchmarks.tables import Row, Table, figure
from tlrrt_ros.palette import MUTED, ROBOTS

_TRACED = ("sequence", "patrol_s25", "team_16", "team_56", "team_200")


def draw(tables: Mapping[str, Table], folder: Path) -> list[Path]:
    """The plots that the measured sections allow."""

    def solved(section: str) -> list[Row]:
        rows = tables[section].rows if section in tables else []
        return [row for row in rows if row.values("cost")]

    files = []
    if rows := [row for row in solved("paper") if row.name in _TRACED]:
        files.append(_cost_against_time(rows, folder / "cost_against_time.png"))
    if rows := [row for row in solved("growth") if "robots" in row.facts]:
        baseline = [row for row in solved("baseline") if row.name.startswith("team")]
        files.append(_time_against_team(rows, baseline, folder / "time_against_team.png"))
    return files


def _cost_against_time(rows: list[Row], file: Path) -> Path:
    axes = _axes("Time, s", "Cost / lower bound")
    for row, colour in zip(rows, ROBOTS):
        traces = [np.array(run["trace"]) / (1, run["bound"]) for run in row.runs if "trace" in run]
        # From when every run has a plan, so that the median is always over the same runs.
        times = np.unique(np.concatenate(traces)[:, 0])
        times = times[times >= max(trace[0, 0] for trace in traces)]
        costs = np.array([t[np.searchsorted(t[:, 0], times, "right") - 1, 1] for t in traces])
        middle = np.median(costs, axis=0)
        axes.step(times, middle, "o-", where="post", markevery=[0], color=colour, label=row.name)
        axes.fill_between(times, costs.min(0), costs.max(0), step="post", fc=colour, alpha=0.13)
    axes.axhline(1, color=MUTED, linewidth=0.8)
    return _save(axes, file)


def _time_against_team(rows: list[Row], baseline: list[Row], file: Path) -> Path:
    axes = _axes("Robots", "Time to the first plan, s")
    teams = {name: int(name.removeprefix("team_")) for name in PAPER if name.startswith("team")}
    published = [PAPER[name][0] for name in teams]
    axes.plot(list(teams.values()), published, "s--", color=MUTED, label="paper, on other hardware")
    for label, colour, series, sizes in (
        ("baseline, runs with a plan", ROBOTS[3], baseline, [teams[row.name] for row in baseline]),
        ("default settings", ROBOTS[0], rows, [float(row.facts["robots"]) for row in rows]),
    ):
        if series:
            times = [np.percentile(row.values("first_plan_s"), [0, 50, 100]) for row in series]
            low, middle, high = np.transpose(times)
            axes.plot(sizes, middle, "o-", color=colour, label=label)
            axes.fill_between(sizes, low, high, fc=colour, alpha=0.13)
    axes.set_yscale("log")
    axes.set_xticks([float(row.facts["robots"]) for row in rows])
    return _save(axes, file)


def _axes(x: str, y: str) -> Axes:
    axes = Figure((7, 4), layout="constrained").add_subplot(xlabel=x, ylabel=y, xscale="log")
    axes.set_title("Medians and ranges over seeds", loc="right", size=8, color=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e7eb")
    return axes


def _save(axes: Axes, file: Path) -> Path:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value)))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False)
    axes.figure.savefig(file, dpi=130)  # type: ignore[union-attr]
    return file
