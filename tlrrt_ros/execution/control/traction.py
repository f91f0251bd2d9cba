"""Whether a robot really moves as its wheels say, by its corrections and by its scans."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from tlrrt_ros.execution.control.blend import worse_axis
from tlrrt_ros.execution.control.kinematics import (
    Planar,
    compose,
    difference,
    invert,
    norms,
    placed,
    wrap,
)
from tlrrt_ros.execution.control.sweep import Sweep

FIXES = 8  # kept: two metres' worth at AMCL's usual rate
STRIDE = 0.12  # metres or radians from one to the next; TF may change in every message
LEAST_SIGMA = 0.02  # metres or radians; no correction is taken to be better than this
# In standard deviations of a difference of two fixes: a shortfall that is no chance, and a move.
SHORTFALL, PROOF = 4.5, 3.0
CLAIM, TURN_CLAIM = 0.06, 0.2  # metres or radians of odometry that two scans can tell from none
TELLING = 0.04  # metres by which a beam's range should have changed, for it to have a say
QUORUM = 10  # beams with a say
STOOD, MOVED = 0.8, 0.6  # the shares of them that make a verdict
SMOOTH = 0.2  # metres between neighbouring returns, up to which they lie on one surface
COMPANY = 1.5  # metres; unmapped returns that span less may be people who keep pace with the robot


class Grip(Enum):
    HOLDS = auto()  # it has moved as the odometry says
    SLIPS = auto()  # it has not


class FixWitness:
    def __init__(self) -> None:
        self._past: deque[tuple[Planar, Planar]] = deque(maxlen=FIXES)

    def forget(self) -> None:
        self._past.clear()

    def hear(self, then: Planar, fix: Planar, covariance: np.ndarray) -> Grip | None:
        """`then` is the odometry's pose at the instant of the fix."""
        if self._past and abs(difference(then, self._past[-1][0])).max() < STRIDE:
            return None
        self._past.append((then, fix))
        odometry, fixes = np.array(self._past).transpose(1, 0, 2)
        driving = _agreement(_apart, odometry, fixes, worse_axis(covariance))
        turning = _agreement(_turned, odometry, fixes, math.sqrt(covariance[2, 2]))
        if Grip.SLIPS not in (driving, turning):
            return driving or turning
        self._past = deque([(then, fix)], FIXES)
        return Grip.SLIPS


def _apart(poses: np.ndarray) -> np.ndarray:
    """From each pose to the last, newest first."""
    return norms(poses[-2::-1, :2] - poses[-1, :2])


def _turned(poses: np.ndarray) -> np.ndarray:
    return abs(wrap(poses[-2::-1, 2] - poses[-1, 2]))


def _agreement(
    way: Callable[[np.ndarray], np.ndarray], odometry: np.ndarray, fixes: np.ndarray, sigma: float
) -> Grip | None:
    """The verdict of the shortest stretch up to the last fix that has one."""
    if len(fixes) < 2:
        return None
    spread, claimed, seen = math.sqrt(2) * max(sigma, LEAST_SIGMA), way(odometry), way(fixes)
    slips = (claimed - seen > SHORTFALL * spread) & (seen < claimed / 2)
    # One fix alone may be an outlier, so the one before it must have fallen short too.
    slips &= (
        np.r_[False, way(odometry[:-1]) - way(fixes[:-1]) > spread] if len(fixes) > 2 else False
    )
    holds = (seen > PROOF * spread) & (abs(claimed - seen) < claimed / 3)
    if not (slips | holds).any():
        return None
    return Grip.SLIPS if slips[(slips | holds).argmax()] else Grip.HOLDS


class ScanWitness:
    """Needs no map: if the robot has moved, its ranges have changed."""

    def __init__(self) -> None:
        self._anchor: tuple[Planar, Sweep, np.ndarray, np.ndarray] | None = None
        self._accused = False  # one scan alone may only be late

    def hear(
        self, then: Planar, sweep: Sweep, still: np.ndarray, mapped: np.ndarray
    ) -> Grip | None:
        """`still` marks the returns that are not from teammates, and `mapped` those from walls."""
        verdict = None
        if self._anchor is not None and len(self._anchor[1].ranges) == len(sweep.ranges):
            moved = compose(invert(then), self._anchor[0])
            if math.hypot(*moved[:2]) < CLAIM and abs(moved[2]) < TURN_CLAIM:
                return None
            verdict = _verdict(*self._anchor[1:], moved, sweep)
            if verdict is Grip.SLIPS and not self._accused:
                self._accused = True
                return None
        self._anchor, self._accused = (then, sweep, still, mapped), False
        return verdict

    @property
    def anchor(self) -> Planar | None:
        """The odometry's pose at the scan that the next is compared with."""
        return self._anchor and self._anchor[0]

    def forget(self) -> None:
        self._anchor = None


def _verdict(
    old: Sweep, still: np.ndarray, mapped: np.ndarray, moved: Planar, new: Sweep
) -> Grip | None:
    """`moved` is where the robot was at the `old` scan, seen from where it claims to be now."""
    if min(still.sum(), len(new.beams)) < QUORUM:
        return None
    offsets = placed(moved, old.points[still]) - new.origin
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = bearings.argsort()
    bearings, offsets = bearings[order], offsets[order]
    beams = old.beams[still]
    angles = wrap(new.first + new.step * beams)
    after = bearings.searchsorted(angles).clip(1, len(bearings) - 1)
    expected = np.interp(angles, bearings, norms(offsets))
    was, now = old.ranges[beams], new.ranges[beams]
    change = abs(expected - was)
    telling = (change > TELLING) & np.isfinite(now) & (now > 0)
    telling &= norms(offsets[after] - offsets[after - 1]) < SMOOTH
    telling &= (bearings[0] <= angles) & (angles <= bearings[-1])
    if telling.sum() < QUORUM:
        return None
    stood = telling & (abs(now - was) < change / 2)
    if stood[telling].mean() >= STOOD:
        wide = norms(np.ptp(old.points[still][stood], axis=0)) > COMPANY
        return Grip.SLIPS if wide or mapped[still][stood].sum() >= QUORUM else None
    return Grip.HOLDS if (abs(now - expected) < change / 2)[telling].mean() >= MOVED else None
