"""What an operator has put on the floor: pose goals, a refused one, and a clicked point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer, pieces
from tlrrt_ros.nodes.rviz.framing import VIEW, solid
from tlrrt_ros.nodes.rviz.labels import Labels, Line
from tlrrt_ros.nodes.rviz.lettering import DETAIL, width, wrapped
from tlrrt_ros.palette import PAPER

RADIUS, ARROW = 8.0, 26.0  # pixels
MOST_PINS = 40
WIDE, ROWS, PAD = 240, 5, 5  # of a reason: pixels, lines, and the pixels around them


class Pin(NamedTuple):
    words: str
    colour: str
    position: Sequence[float]
    heading: float | None = None
    refused: bool = False  # its words are then a reason, which covers whatever lies under it


def draw_pins(canvas: Canvas, pins: Sequence[Pin], labels: Labels) -> None:
    for pin in pins[:MOST_PINS]:
        place = solid(np.array(pin.position))
        pixel = canvas.framing.pixel(place)
        canvas.ring("goals", place, RADIUS, pin.colour, 2)
        if pin.refused:
            cross = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) @ canvas.framing.axes[:2]
            canvas.lines("goals", place + RADIUS * pixel * cross, pin.colour, Layer.MARK, 2.5)
            _callout(canvas, place, pin)
            continue
        if pin.heading is not None:
            way = np.array([math.cos(pin.heading), math.sin(pin.heading), 0.0]) * pixel
            ends = place + np.outer([RADIUS, ARROW], way)
            canvas.arrows("goals", ends[None], pin.colour, 2)
            labels.keep_free(canvas.framing.on_screen(ends[1:]), np.full(2, RADIUS))
        line = Line("goals", pin.words, pin.colour, DETAIL)
        labels.write(canvas, place, RADIUS + 2, [line], far=True)


def _callout(canvas: Canvas, place: np.ndarray, pin: Pin) -> None:
    """Next to the pin, since an operator who has zoomed in does not see the caption."""
    framing, rows = canvas.framing, wrapped(pin.words.partition("\n")[0], DETAIL, WIDE, ROWS)
    half = np.array([max(width(row, DETAIL) for row in rows), DETAIL * len(rows)]) / 2 + PAD
    spot, room = framing.on_screen(place), np.array(VIEW) / 2
    above = not canvas.flat or spot[1] + 2 * half[1] + RADIUS < framing.ceiling
    middle = spot + (0, (half[1] + RADIUS + PAD) * (1 if above else -1))
    if abs(spot[0]) < room[0]:
        middle[0] = np.clip(middle[0], half[0] - room[0], room[0] - half[0])
    if canvas.flat:
        signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        corners = np.array([framing.beside(place, middle + sign * half) for sign in signs])
        canvas.patch("goals", corners[[[0, 1, 2], [0, 2, 3]]], PAPER, Layer.CARD)
        canvas.lines("goals", pieces(corners), pin.colour, Layer.ON_CARD, 1)
    for k, row in enumerate(rows):
        at = framing.beside(place, middle + (0, DETAIL * ((len(rows) - 1) / 2 - k)))
        canvas.text("goals", row, at, pin.colour, DETAIL, Layer.ON_CARD)
