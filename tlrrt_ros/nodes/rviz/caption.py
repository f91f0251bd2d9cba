"""The lines above the floor: what the two nodes do, the jobs, the signals and the last answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution import jobs
from tlrrt_ros.execution.planning.status import PlannerState
from tlrrt_ros.execution.protocol import ExecutorState, Report
from tlrrt_ros.files.source import abridged
from tlrrt_ros.nodes.rviz import lettering
from tlrrt_ros.nodes.rviz.canvas import Canvas
from tlrrt_ros.nodes.rviz.framing import BORDER, CAPTION_ROWS, ROW, VIEW
from tlrrt_ros.palette import INK, TROUBLE, WARNING

MOST_SIGNALS = 8  # that are named
_TONES = {
    ExecutorState.HOLDING: WARNING,
    ExecutorState.PAUSED: WARNING,
    ExecutorState.FAULT: TROUBLE,
}


class Remark(NamedTuple):
    words: str  # of which the first line is shown
    colour: str = INK


def of_planner(state: PlannerState, message: str) -> Remark:
    if state is PlannerState.PLANNED:
        return Remark(f"planner: {state}")
    return Remark(f"planner: {state}: {message}", TROUBLE if state is PlannerState.FAILED else INK)


def of_executor(report: Report | None, ever_heard: bool, stuck: bool = False) -> Remark:
    """`stuck` says that the planner has no way on for some robot or job."""
    if report is None:
        return Remark("executor: silent", TROUBLE) if ever_heard else Remark("executor: not heard")
    laps = f", laps: {report.laps}" if report.laps else ""
    words = ": ".join(filter(None, [f"executor: {report.state}{laps}", report.message]))
    ailing = report.fleet and any(state.out for state in report.fleet.states)
    troubled = stuck or ailing or (report.work and report.work.out)
    return Remark(words, _TONES.get(report.state, WARNING if troubled else INK))


def of_work(report: Report | None, signals: Mapping[str, bool]) -> Remark:
    """`signals` are the world's. Those that are true come first."""
    values = [f"{name} {'on' if on else 'off'}" for name, on in signals.items()]
    values.sort(key=lambda words: words.endswith("off"))
    told = f"signals: {', '.join(abridged(values, MOST_SIGNALS))}" if values else ""
    return Remark("  |  ".join(filter(None, [jobs.progress(report) if report else "", told])))


def draw_caption(canvas: Canvas, remarks: Sequence[Remark]) -> None:
    """Each remark has a row. Those that are left go to trouble first."""
    framing, remarks = canvas.framing, [each for each in remarks if each.words]
    spare, rows = CAPTION_ROWS - len(remarks), dict[int, list[str]]()
    for k in sorted(range(len(remarks)), key=lambda k: remarks[k].colour != TROUBLE):
        words = remarks[k].words.partition("\n")[0]
        rows[k] = lettering.wrapped(words, lettering.NAME, VIEW[0] - 2 * BORDER, 1 + max(spare, 0))
        spare -= len(rows[k]) - 1
    height = framing.ceiling + ROW * (CAPTION_ROWS - 0.75)
    for k, remark in enumerate(remarks):
        for row in rows[k]:
            place = framing.beside(framing.focus, np.array([0.0, height]))
            canvas.text("state", row, place, remark.colour, lettering.NAME)
            height -= ROW
