"""What the lasers have seen that is neither on the map nor in the team, and what of it stays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.execution.control.kinematics import invert, norms, placed, within
from tlrrt_ros.execution.control.lasers import Look

CELL = 0.05  # metres; returns nearer to each other than about this are one mark
DISC = 0.07  # metres: the radius that the planner is told, which closes the gaps between marks
LASTING = 5.0  # seconds for which a thing must have stood, before the team goes round it
GLIMPSE = 0.35  # seconds that suffice for another side of a thing that is known to stay
SAME_THING, NEIGHBOURHOOD = 0.4, 1.5  # metres
UNSEEN = 10.0  # seconds out of sight after which a thing may be gone
UNDERFOOT = 0.3  # metres from a robot's body, where a laser may be blind to what it saw before
SUPPORT = 0.08  # metres within which a return shows that a mark is still there
SURE = 3.0  # metres up to which a scan is trusted to show that it is gone
MUTE = 0.25  # a beam that says nothing counts this much: many lasers answer so for free space
PASSING_MISSES, LASTING_MISSES = 2, 5  # scans in a row that must see through a mark
_MARK = np.dtype([("at", float, 2), ("first", float), ("last", float), ("misses", float)])


class Sightings:
    """`marks` are all that was seen lately. `lasting` are those that the planner is told of."""

    def __init__(self) -> None:
        self.marks, self.lasting = np.zeros(0, _MARK), np.zeros(0, _MARK)

    @property
    def seen(self) -> tuple[tuple[float, float, float], ...]:
        """For `Report.seen`."""
        return tuple((x, y, DISC) for x, y in self.lasting["at"].round(3).tolist())

    def recall(self, seen: Sequence[Sequence[float]], now: float) -> None:
        """Take `Report.seen` from an earlier process."""
        self.keep(np.array(seen).reshape(-1, 3)[:, :2], now)

    def add(self, look: Look, now: float) -> None:
        returns = placed(look.pose, look.sweep.points)
        points = returns[look.news]
        self.marks = _left(self.marks, look, points, PASSING_MISSES)
        # A wall that was found off its place is one of these too.
        self.lasting = _left(self.lasting, look, returns, LASTING_MISSES)
        if len(points):
            keys, first = np.unique(_keys(points), return_index=True)
            known = _keys(self.marks["at"])
            self.marks["last"][np.isin(known, keys)] = now
            new = _marks(points[first[~np.isin(keys, known)]], now)
            self.marks = np.concatenate([self.marks, new])
            self.lasting["last"][within(self.lasting["at"], points[first], 2 * DISC)] = now

    def age(self, now: float, positions: np.ndarray, radii: np.ndarray) -> None:
        """Forget what has been out of sight for long, unless it is known to stay."""
        stale = np.flatnonzero(abs(now - self.marks["last"]) > UNSEEN)
        if len(stale):
            gaps = norms(self.marks["at"][stale, None] - positions) - radii
            self.marks = np.delete(self.marks, stale[gaps.min(axis=1) > UNDERFOOT])

    def forget_marks(self) -> None:
        self.marks = self.marks[:0]

    def doubt(self, now: float) -> None:
        """Forget the lasting things that nobody has in sight, so that a robot goes to look."""
        self.lasting = self.lasting[abs(now - self.lasting["last"]) <= UNSEEN]

    def in_the_way(self, blockers: np.ndarray, now: float) -> None:
        """These marks block a route. If they stay, so does what has stood around them."""
        marks = self.marks[blockers]
        marks = marks[~within(marks["at"], self.lasting["at"], CELL)]
        stood = marks["last"] - marks["first"]
        beside = within(marks["at"], self.lasting["at"], SAME_THING)
        if (stood >= np.where(beside, GLIMPSE, LASTING)).any():
            around = self.marks[within(self.marks["at"], marks["at"], NEIGHBOURHOOD)]
            stood = around["last"] - around["first"]
            touching = within(around["at"], marks["at"], SAME_THING)
            self.keep(around["at"][stood >= np.where(touching, 0.0, LASTING / 2)], now)

    def keep(self, points: np.ndarray, now: float) -> None:
        """Take these points to stay."""
        points = points[~within(points, self.lasting["at"], CELL)]
        while len(points):
            self.lasting = np.concatenate([self.lasting, _marks(points[:1], now)])
            points = points[~within(points, points[:1], CELL)]


def _marks(points: np.ndarray, now: float) -> np.ndarray:
    marks = np.zeros(len(points), _MARK)
    marks["at"], marks["first"], marks["last"] = points, now, now
    return marks


def _keys(points: np.ndarray) -> np.ndarray:
    return np.floor(points / CELL).astype(np.int64) @ np.array([2**32, 1])


def _left(marks: np.ndarray, look: Look, returns: np.ndarray, patience: int) -> np.ndarray:
    """The marks that are left, once those in plain view and far from `returns` have a miss."""
    if not len(marks):
        return marks
    sweep = look.sweep
    beams, distances = sweep.beam_to(placed(invert(look.pose), marks["at"]))
    shown = np.flatnonzero((beams >= 0) & (distances < min(SURE, sweep.furthest - SUPPORT)))
    across, distances = beams[shown, None] + [-1, 0, 1], distances[shown, None]
    ranges = sweep.ranges.take(across, mode="wrap" if sweep.all_round else "clip")
    hidden = ((ranges > 0) & (ranges < distances - CELL)).any(axis=1)
    reached = (ranges >= distances - CELL).any(axis=1)
    mute = np.isnan(ranges).any(axis=1) & (distances[:, 0] > sweep.nearest + SUPPORT)
    marks["misses"][shown] += np.where(reached, 1.0, MUTE * mute) * ~hidden
    marks["misses"][shown[within(marks["at"][shown], returns, SUPPORT)]] = 0.0
    return marks[marks["misses"] < patience]
