"""A schedule as a Gantt chart under the scene, with a row for each robot."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties

from tlrrt_ros.execution.protocol import JobState
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.palette import FORBIDDEN, INK, MUTED
from tlrrt_ros.plot.scene import Scene, short
from tlrrt_ros.plot.schedule import Timeline

# Inches: of a row with words, of all rows together, and of the least row with its robot's name.
_ROW, _MOST, _NAMED_ROW = 0.36, 4.4, 0.11
_ABOVE, _BELOW = 0.6, 0.1  # inches for the scene's ticks and the title, and for the chart's ticks
_POINTS, _GAP = 7.0, 0.03  # the size of words, and the inches between them and anything else
_THINNEST = 0.025  # inches of a bar, so that an action that takes no time shows


def height(robots: int) -> float:
    """The inches that a chart needs."""
    return min(robots * _ROW, _MOST) + _ABOVE + _BELOW


class Gantt:
    """An action is a solid bar, and a job a pale one from its first step to its last."""

    def __init__(self, scene: Scene, schedule: Timeline) -> None:
        self._scene, self.schedule, names = scene, schedule, scene.mission.names
        tall = height(len(names)) - _ABOVE - _BELOW
        ticks = range(0, len(names), int(np.ceil(_NAMED_ROW * len(names) / tall)))
        labels = [short(names[row]) for row in ticks]
        self.axes: Any = scene.strip(max(map(self._inches, labels)) * 8 / _POINTS, _BELOW, tall)
        self._end = 1.01 * schedule.seconds or 1.0
        self._inch = self._end / (self.axes.get_position().width * scene.figure.get_figwidth())
        self._bar = (-0.04, 0.4) if scene.named else (-0.4, 0.4)  # in rows, which run downwards
        self._frame(ticks, labels)
        by_row = defaultdict(list)
        for row, action in zip(schedule.rows, schedule.actions):
            by_row[row].append(action)
        for row, actions in by_row.items():
            actions.sort(key=lambda each: each.start)
            self._jobs(row, actions)
            self._actions(row, actions)

    def cursor(self) -> Any:
        return self.axes.axvline(0, color=INK, lw=1, zorder=6)

    def _frame(self, ticks: range, labels: list[str]) -> None:
        axes, schedule, middle = self.axes, self.schedule, sum(self._bar) / 2
        axes.set(xlim=(0, self._end), ylim=(len(self._scene.colours) - 0.45, -0.55))
        axes.set_yticks(np.array(ticks) + middle, labels, weight="bold")
        axes.tick_params(colors=MUTED, labelsize=8, left=False)
        for row, label in zip(ticks, axes.get_yticklabels()):
            label.set_color(self._scene.colours[row])
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.spines[:].set_visible(False)
        axes.grid(axis="x")
        axes.set_axisbelow(True)
        axes.set_title(schedule.title, loc="left", color=INK, size=9, pad=4)
        if schedule.cycle_from is not None:
            axes.axvspan(schedule.cycle_from, schedule.seconds, color=MUTED, alpha=0.08, lw=0)
            axes.set_title("shaded: one lap", loc="right", color=MUTED, size=8, pad=4)

    def _jobs(self, row: int, actions: list[ActionRecord]) -> None:
        spans: dict[str, tuple[float, float]] = {}
        for each in actions:
            if each.job:
                spans[each.job] = spans.get(each.job, (each.start,))[0], self._span(each)[1]
        states = {job.job: job.state for job in self.schedule.jobs}
        for name in spans:
            if states.get(name) is JobState.BEGUN:
                spans[name] = spans[name][0], self.schedule.seconds
        self._bars(row, list(spans.values()), fc=to_rgba(self._scene.colours[row], 0.18), lw=0)
        free = 0.0
        for name, (start, _) in spans.items() if self._scene.named else ():
            failed = states.get(name) is JobState.FAILED
            unfinished = failed or states.get(name) is JobState.DROPPED
            words = short(name) + (f" {states[name]}" if unfinished else "")
            width = self._inches(words) * self._inch
            if (left := min(start, self._end - width)) >= free:
                self._write(left, row - 0.25, words, FORBIDDEN if failed else INK)
                free = left + width + 2 * _GAP * self._inch

    def _actions(self, row: int, actions: list[ActionRecord]) -> None:
        spans = [self._span(each) for each in actions]
        good = [span for span, each in zip(spans, actions) if each.success]
        bad = [span for span, each in zip(spans, actions) if not each.success]
        self._bars(row, good, fc=self._scene.colours[row], ec="white", lw=0.3)
        self._bars(row, bad, fc="white", ec=FORBIDDEN, lw=0.8, hatch="//////")
        if self._scene.named:
            self._name_steps(row, actions)

    def _name_steps(self, row: int, actions: list[ActionRecord]) -> None:
        """Each in its bar or beside it, where there is room. Its retries share the name."""
        steps: list[ActionRecord] = []
        for before, each in zip([None, *actions], actions):
            retry = before is not None and not before.success and before[1:3] == each[1:3]
            steps.append(steps.pop()._replace(end=each.end) if retry else each)
        firsts, lasts = ({x.job: x for x in order} for order in (steps[::-1], steps))
        free, gap, y = 0.0, _GAP * self._inch, row + sum(self._bar) / 2
        for each, until in zip(steps, [*(x.start for x in steps[1:]), self._end]):
            words, (start, end) = short(each.action), self._span(each)
            width = self._inches(words) * self._inch + 2 * gap
            closes = each.job and each is lasts[each.job] and each is not firsts[each.job]
            sides = [start - width, end] if closes else [end, start - width]  # within its job first
            fitting = [x for x in sides if free <= x and x + width <= until]
            free = end
            if each.success and width <= end - start:
                self._write((start + end - width) / 2 + gap, y, words, "white")
            elif fitting:
                self._write(fitting[0] + gap, y, words, MUTED)
                free = max(end, fitting[0] + width)

    def _span(self, action: ActionRecord) -> tuple[float, float]:
        return action.start, max(
            self.schedule.end_of(action), action.start + _THINNEST * self._inch
        )

    def _bars(self, row: int, spans: list[tuple[float, float]], **style: Any) -> None:
        top, bottom = row + self._bar[0], row + self._bar[1]
        boxes = [[(a, top), (b, top), (b, bottom), (a, bottom)] for a, b in spans]
        self.axes.add_collection(PolyCollection(boxes, **style), autolim=False)

    def _write(self, x: float, y: float, words: str, colour: str) -> None:
        self.axes.text(x, y, words, color=colour, size=_POINTS, va="center_baseline", zorder=4)

    def _inches(self, words: str) -> float:
        renderer, font = self._scene.canvas.get_renderer(), FontProperties(size=_POINTS)
        pixels = renderer.get_text_width_height_descent(words, font, ismath=False)[0]
        return 1.04 * pixels / self._scene.figure.dpi  # hinting differs with the resolution
