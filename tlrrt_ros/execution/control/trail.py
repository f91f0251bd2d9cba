"""A robot's recent odometry, and the instant of it that another message's stamp refers to."""

from __future__ import annotations

from collections import deque

from tlrrt_ros.execution.control.kinematics import Planar, wrap

HISTORY = 500  # odometry messages kept
LATE = 1.0  # seconds; no localisation or laser is that far behind or ahead of its odometry
DISCOVERY = 3.0  # seconds after the first odometry within which a latched message may arrive
WITNESSES = 3  # messages in a row that must be off before a clock that was right is blamed


class Trail:
    """Poses in the odometry's frame, by stamp."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Planar]] = deque(maxlen=HISTORY)
        self._began = self.arrived = 0.0  # by our clock

    def __bool__(self) -> bool:
        return bool(self._poses)

    def add(self, stamp: float, pose: Planar, now: float) -> None:
        if not self._poses:
            self._began = now
        self._poses.append((stamp, pose))
        self.arrived = now

    def clear(self) -> None:
        self._poses.clear()

    @property
    def oldest(self) -> float:
        return self._poses[0][0]

    @property
    def newest(self) -> float:
        return self._poses[-1][0]

    @property
    def here(self) -> Planar:
        return self._poses[-1][1]

    @property
    def young(self) -> bool:
        """Whether a message that arrives now may be a latched one from long ago."""
        return self.arrived - self._began < DISCOVERY

    def at(self, stamp: float) -> Planar:
        """The pose at `stamp`, or the nearest that is kept. Without a stamp, the newest."""
        later, then = self._poses[-1]
        if 0 < stamp < later:
            for earlier, before in reversed(self._poses):
                if earlier <= stamp:
                    share = (later - stamp) / (later - earlier)
                    x, y = (a + share * (b - a) for a, b in zip(then[:2], before[:2]))
                    return x, y, then[2] + share * wrap(before[2] - then[2])
                later, then = earlier, before
        return then


class StampClock:
    """Translates one topic's stamps into the odometry's, which may come from another clock."""

    def __init__(self) -> None:
        self._lags: deque[float] = deque(maxlen=WITNESSES)
        self.skew = 0.0  # seconds by which the odometry's clock is ahead, if that is far

    def read(self, stamp: float, trail: Trail, latched: bool = False) -> float:
        """For a message that has just arrived. One that may be `latched` can be of any age."""
        if not stamp or not trail.newest:
            return 0.0
        lag, ours = trail.newest - stamp, trail.newest - trail.arrived
        if abs(lag) > LATE and abs(ours) > LATE > abs(trail.arrived - stamp):
            self.skew = ours  # it agrees with our clock, so its age is known exactly
        elif not latched or lag < 0:
            self._lags.append(lag)
            # The quickest of them has waited least on its way.
            self.skew = min(self._lags) if min(map(abs, self._lags)) > LATE else 0.0
        return stamp + self.skew
