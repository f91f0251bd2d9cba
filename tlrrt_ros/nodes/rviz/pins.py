"""What an operator has put on the floor: pose goals, a refused one, and a clicked point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer
from tlrrt_ros.nodes.rviz.framing import solid
from tlrrt_ros.nodes.rviz.labels import Labels, Line
from tlrrt_ros.nodes.rviz.lettering import DETAIL

RADIUS, ARROW = 8.0, 26.0  # pixels
MOST_PINS = 40


class Pin(NamedTuple):
    words: str
    colour: str
    position: Sequence[float]
    heading: float | None = None
    crossed: bool = False


def draw_pins(canvas: Canvas, pins: Sequence[Pin], labels: Labels) -> None:
    for pin in pins[:MOST_PINS]:
        place = solid(np.array(pin.position))
        pixel = canvas.framing.pixel(place)
        canvas.ring("goals", place, RADIUS, pin.colour, 2)
        if pin.crossed:
            cross = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) @ canvas.framing.axes[:2]
            canvas.lines("goals", place + RADIUS * pixel * cross, pin.colour, Layer.MARK, 2.5)
        elif pin.heading is not None:
            way = np.array([math.cos(pin.heading), math.sin(pin.heading), 0.0]) * pixel
            ends = place + np.outer([RADIUS, ARROW], way)
            canvas.arrows("goals", ends[None], pin.colour, 2)
            labels.keep_free(canvas.framing.on_screen(ends[1:]), np.full(2, RADIUS))
        line = Line("goals", pin.words, pin.colour, DETAIL)
        labels.write(canvas, place, RADIUS + 2, [line], far=True)
