"""Puts names next to what they name, where they cover no other name and no robot."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.nodes.rviz import lettering
from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer
from tlrrt_ros.nodes.rviz.framing import VIEW, Framing, solid

GAP = 1.5  # pixels that are kept free around a label
STEPS = 0, 14, 30, 48  # pixels by which a label may stand further off, tied to its place by a line
# Where it may stand, best first: above, below, to the sides, and at the corners.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_WAYS = np.tile(_SIDES, (len(STEPS), 1))
_ROUND = _WAYS / np.linalg.norm(_WAYS, axis=1, keepdims=True)
_FURTHER = np.repeat(STEPS, len(_SIDES))[:, None]


class Line(NamedTuple):
    group: str
    words: str
    colour: str
    height: float


class Labels:
    """Keeps track of the room on the first view's screen."""

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._taken = np.zeros((0, 4))  # left, bottom, right and top

    def copy(self) -> Labels:
        return copy.copy(self)

    def keep_free(self, spots: np.ndarray, halves: np.ndarray) -> None:
        """Boxes around `spots` on the screen, given half their widths and heights."""
        self._taken = np.vstack([self._taken, np.hstack([spots - halves, spots + halves])])

    def free_first(self, count: int) -> None:
        """Give the first boxes that were kept free up again."""
        self._taken = self._taken[count:]

    def write(
        self,
        canvas: Canvas,
        point: np.ndarray,
        reach: float | np.ndarray,
        lines: Sequence[Line],
        *,
        inside: bool = False,
        far: bool = False,
        side: int = 0,
    ) -> int | None:
        """Label what covers `reach` pixels around `point`, on top of it if that fits `inside`.

        Only if it may stand `far` off does it get a line. Returns the `side` to try first the next
        time, so that it does not jump about, or None if there is no room.
        """
        lines = [line._replace(words=lettering.brief(line.words)) for line in lines]
        wide = max(lettering.width(line.words, line.height) for line in lines)
        half = np.array([wide, sum(line.height for line in lines)]) / 2
        middle = self._framing.on_screen(point)
        count = len(_WAYS) if far else len(_SIDES)
        near = (_ROUND * (reach + GAP + _FURTHER))[:count]
        spots = middle + near + _WAYS[:count] * (half + GAP)
        if inside and ((spare := reach - half - GAP) >= 0).all():
            spots = np.vstack([middle, middle + _SIDES[:4] * spare, spots])
        free = self._free(spots, half + GAP)
        if not canvas.flat:
            free &= spots[:, 1] >= middle[1]  # below, it might be under the floor
        if not free.any():
            return None
        best = int(free.argmax())
        if side < count and free[side] and side // len(_SIDES) <= best // len(_SIDES):
            best = side
        self.keep_free(spots[best][None], half)
        top = spots[best] + (0, half[1])
        for line in lines:
            place = self._framing.beside(point, top - (0, line.height / 2))
            canvas.text(line.group, line.words, place, line.colour, line.height)
            top = top - (0, line.height)
        if far and best >= len(_SIDES):
            ends = np.array([[solid(point), self._framing.beside(point, middle + near[best])]])
            canvas.lines(lines[0].group, ends, lines[0].colour, Layer.MARK, 1.0)
        return best

    def _free(self, spots: np.ndarray, half: np.ndarray) -> np.ndarray:
        (left, bottom), (right, top) = (spots - half).T, (spots + half).T
        boxes = self._taken.T[:, :, None]
        hit = (left < boxes[2]) & (right > boxes[0]) & (bottom < boxes[3]) & (top > boxes[1])
        free = ~hit.any(axis=0)
        ceiling, sides = self._framing.ceiling, VIEW[0] / 2
        seen = (left >= -sides) & (right <= sides) & (bottom >= -VIEW[1] / 2) & (top <= ceiling)
        return free & seen if seen.any() else free  # what lies out of view is named all the same
