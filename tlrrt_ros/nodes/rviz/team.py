"""The robots: bodies, headings, names, and what is worth saying of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.activities import Activity, InStep
from tlrrt_ros.execution.protocol import RobotState
from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer
from tlrrt_ros.nodes.rviz.framing import solid
from tlrrt_ros.nodes.rviz.labels import Labels, Line
from tlrrt_ros.nodes.rviz.lettering import DETAIL, NAME
from tlrrt_ros.nodes.rviz.routes import FEW, MANY
from tlrrt_ros.palette import INK, PAPER, TROUBLE, WARNING, mixed
from tlrrt_ros.world.shapes import Ball

LEAST_RADIUS, LEAST_IN_A_CROWD = 5.0, 3.0  # pixels
ROOMY = 8.0  # pixels of radius from which the heading is drawn on the body, and not before it
NOSE = 2.0  # radii from the centre to the tip of that nose
MOST_ARROWS = 4  # to one robot; more would only say what its ring says
# The others are no news: the robot drives, or stands because the whole team does.
_TONES: dict[str, str] = {
    **dict.fromkeys((RobotState.ASTRAY, RobotState.DISPLACED, RobotState.STUCK), TROUBLE),
    **dict.fromkeys((RobotState.SILENT, RobotState.FAILED), TROUBLE),
    **dict.fromkeys((RobotState.HINDERED, RobotState.WITHDRAWN, InStep.DELAYED), WARNING),
}


class Figure(NamedTuple):
    """One robot, as it is to be shown."""

    name: str
    colour: str
    position: Sequence[float]
    radius: float
    heading: float
    located: bool  # if not, it is faint
    activity: Activity | None = None
    signals: tuple[str, ...] = ()  # those of its own that are true


class TeamPainter:
    """It remembers on which side of its robot each name stood."""

    def __init__(self) -> None:
        self._sides: dict[str, int] = {}

    def draw(self, canvas: Canvas, figures: Sequence[Figure], labels: Labels) -> None:
        framing, crowd = canvas.framing, len(figures) > MANY
        places = solid(np.array([each.position for each in figures]))
        pixels = framing.pixel(places)
        least = LEAST_IN_A_CROWD if crowd else LEAST_RADIUS
        sizes = np.maximum([each.radius for each in figures] / pixels, least)
        _bodies(canvas, figures, places, sizes * pixels)
        _waits(canvas, figures, places, (sizes + 2) * pixels)
        reaches = np.where(canvas.flat & (sizes >= ROOMY), sizes + 1, 0.8 * NOSE * sizes)
        labels.keep_free(framing.on_screen(places), np.column_stack([sizes, sizes]))
        notes = [_note(each, len(figures) <= FEW) for each in figures]
        urgency = {TROUBLE: 0, WARNING: 1}
        rows = sorted(range(len(figures)), key=lambda row: urgency.get(notes[row][0], 2))
        for row in rows[:MANY]:
            figure, (tone, words) = figures[row], notes[row]
            if crowd and tone not in urgency:
                break
            state = figure.activity and figure.activity.state
            if state in _TONES or state is RobotState.PERFORMING:
                reaches[row] = max(reaches[row], sizes[row] + 5)
                colour = tone if state in _TONES else figure.colour
                canvas.ring("robot states", places[row], sizes[row] + 4, colour, 2)
            height = NAME if len(figures) <= FEW else DETAIL
            ink = mixed(figure.colour, INK, 0.2 if canvas.flat else 0.5)  # solids shine through
            lines = [Line("robot names", figure.name, ink, height)]
            lines += [Line("robot states", words, tone, DETAIL)] if words else []
            for shown in (lines, lines[:1])[: len(lines)]:
                last = self._sides.get(figure.name, 0)
                side = labels.write(canvas, places[row], reaches[row], shown, far=True, side=last)
                if side is not None:
                    self._sides[figure.name] = side
                    break


def _note(figure: Figure, few: bool) -> tuple[str, str]:
    """A colour and a few words, or none, for the line under the robot's name."""
    activity = figure.activity
    if activity and activity.state in _TONES:
        return _TONES[activity.state], str(activity.state)
    if not figure.located:
        return INK, ""
    work = [activity.job, activity.action] if activity else []
    if activity and activity.job and activity.action and activity.action.startswith(activity.job):
        work.pop()  # as a pose goal's does, its name only repeats the job's
    words = ": ".join(filter(None, work))
    if few and activity and activity.state is RobotState.WAITING:
        words = f"waits for {activity.waits_for}" if activity.waits_for else str(activity.state)
    if figure.signals:
        return WARNING, ", ".join(filter(None, [*figure.signals, words]))
    return INK, words


def _bodies(
    canvas: Canvas, figures: Sequence[Figure], places: np.ndarray, radii: np.ndarray
) -> None:
    colours = []
    for figure, radius in zip(figures, radii.tolist()):
        withdrawn = figure.activity and figure.activity.state is RobotState.WITHDRAWN
        faint = withdrawn or not figure.located
        colours.append(mixed(figure.colour, PAPER, 0.65) if faint else figure.colour)
        body = Ball(tuple(figure.position), radius)
        lit = colours[-1] if canvas.flat else mixed(colours[-1], PAPER, 0.2)  # balls are shaded
        canvas.solid("robots", body, lit, Layer.BODY, heading=figure.heading)
    headings = np.array([each.heading for each in figures])
    ways = np.column_stack([np.cos(headings), np.sin(headings), 0 * headings])
    roomy = canvas.flat & (radii >= ROOMY * canvas.pixel)
    tips = places + ways * (radii * np.where(roomy, 0.95, NOSE))[:, None]
    darts = canvas.darts(tips, ways, radii * np.where(roomy, 1.1, NOSE) / canvas.pixel)
    colours = [PAPER if inside else colour for inside, colour in zip(roomy, colours)]
    canvas.patch("headings", darts, colours, Layer.HEADING)


def _waits(
    canvas: Canvas, figures: Sequence[Figure], places: np.ndarray, radii: np.ndarray
) -> None:
    """An arrow from each robot that waits to the one that it waits for."""
    rows: Mapping[str | None, int] = {each.name: row for row, each in enumerate(figures)}
    awaited = [rows.get(each.activity and each.activity.waits_for) for each in figures]
    counts = Counter(awaited)
    pairs = [x for x in enumerate(awaited) if x[1] is not None and counts[x[1]] <= MOST_ARROWS]
    if pairs:
        ends = places[np.array(pairs)]
        steps = ends[:, 1] - ends[:, 0]
        lengths = np.maximum(np.linalg.norm(steps, axis=1), 1e-9)
        shares = np.minimum(radii[np.array(pairs)[:, 1]] / lengths, 0.5)
        ends[:, 1] -= steps * shares[:, None]
        canvas.arrows("waits", ends, INK, 1.5, dotted=True)
