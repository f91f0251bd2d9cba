"""Follows the task on measured poses."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import shapely

from tlrrt_ros.execution.control.kinematics import norms, shorten
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom, LenientMonitor
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.readings import stays
from tlrrt_ros.logic.split import two_sided
from tlrrt_ros.mission.check.spans import contains, spans
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Area, Ball, Box, Padded

PLAY = 0.2  # the share of the tolerance by which a pose must move before the monitor's does
DECISIVE = 0.5  # of the margin: how far back a robot must go, to undo a crossing that it just made
REMEASURE = 0.25  # the share of its distance to a boundary after which that is measured again


class TaskWatch:
    """Feeds the monitor every boundary crossing between two poses, in order, however thin a region.

    The monitor's copy of each robot is dragged behind the measured one on a short string, so that
    noise at a boundary does not read as leaving and entering again.
    """

    def __init__(
        self,
        mission: Mission,
        parts: Sequence[Formula],
        tolerance: float,
        excused: Sequence[Atom] = (),
        acting: Iterable[Atom] = (),
    ) -> None:
        """`acting` has the actions and the signals that hold at first."""
        self._names, atoms = mission.names, named_atoms(parts, mission.names)
        self._signals = signals = {atom for atom in atoms if mission.is_signal(*atom)}
        self.monitor = LenientMonitor(parts, self._names, excused, signals)
        self.on_letter: Callable[[], None] = lambda: None
        index = {name: i for i, name in enumerate(self._names)}
        self._robots = np.array([index.get(robot, 0) for robot, _ in atoms], int)
        self._acts = {x: k for k, x in enumerate(atoms) if x in signals or x[1] in mission.actions}
        self._shapes = {k: mission.zone(*x) for k, x in enumerate(atoms) if x not in self._acts}
        self._play = PLAY * tolerance
        self._positions: np.ndarray | None = None
        self._truth = np.zeros(len(atoms), bool)
        self._clear = np.zeros(len(atoms))  # at most each atom's distance to its boundary
        self._clear[list(self._acts.values())] = np.inf  # an action or a signal has none
        self._truth[[self._acts[atom] for atom in acting if atom in self._acts]] = True
        self._stale = np.zeros(len(atoms))  # its robot's way since that was exact
        both = two_sided(parts, self._names) if mission.margin else set()
        self._two_sided = np.array(
            [x in both and x not in self._acts for x in self.monitor.atoms], bool
        )
        self._fresh = np.zeros(len(atoms), bool)  # such an atom has only just changed
        self._decisive = DECISIVE * mission.margin
        self._worded: tuple[Sequence[Formula] | None, tuple[tuple[str, str], ...]] = None, ()
        # Two robots are coupled if the order of their crossings can matter.
        self._coupled = np.zeros((len(index), len(index)), bool)
        for part in parts:
            for piece in _pieces(normal_form(part, self._names)):
                team = list(
                    {index[robot] for robot, _ in named_atoms([piece], self._names) if robot}
                )
                self._coupled[np.ix_(team, team)] = True
        np.fill_diagonal(self._coupled, False)

    @property
    def owed(self) -> tuple[tuple[str, str], ...]:
        """The label and the formula of each part, for `Report.owed`."""
        owed = self.monitor.owed
        if owed != self._worded[0]:
            self._worded = owed, tuple((part.label, str(part)) for part in owed)
        return self._worded[1]

    @property
    def positions(self) -> np.ndarray | None:
        """Where the monitor has the robots."""
        return self._positions

    def observe(self, positions: np.ndarray, reach: np.ndarray, *, exact: bool = False) -> None:
        """Read the team's positions. A robot that has moved beyond its `reach` was carried or
        located anew, so nothing is assumed about its way there.
        """
        if self._positions is None:
            self._positions = positions.copy()
            self._measure(np.flatnonzero(np.isfinite(self._clear)))
            return
        before = self._positions
        jumped = norms(positions - before) > reach + self._play
        play = np.where(jumped | exact, 0.0, self._play)
        self._positions = positions + shorten(before - positions, play)
        moved = norms(self._positions - before)[self._robots]
        self._clear -= moved
        self._stale += moved
        crossing = np.flatnonzero(
            (self._clear <= 0) & (moved > 0) & ~jumped[self._robots] & ~self._fresh
        )
        was = self._truth.copy()
        if len(crossing):
            self._cross(crossing, before, self._positions)
        self._measure(np.flatnonzero((moved > 0) & (self._stale > REMEASURE * self._clear)))
        if (changed := (was != self._truth) & self._two_sided).any():
            self._fresh |= changed & (self._clear < self._decisive)
            self._clear[self._fresh] = 0.0

    def act(self, changes: Mapping[Atom, bool]) -> bool:
        """Read actions or signals that change at one instant. Returns whether the task has any."""
        if named := [atom for atom in changes if atom in self._acts]:
            self._truth[[self._acts[atom] for atom in named]] = [changes[atom] for atom in named]
            self._step()
        return bool(named)

    def prime(self, raised: Collection[Atom]) -> None:
        """Say which signals hold in the first letter."""
        for atom in self._signals:
            self._truth[self._acts[atom]] = atom in raised

    def letter(self) -> dict[Atom, bool]:
        return dict(zip(self.monitor.atoms, self._truth.tolist()))

    def room(self) -> np.ndarray:
        """(robots, robots): the first's distance to a boundary that it shares with the second."""
        nearest = np.full(len(self._names), np.inf)
        np.minimum.at(nearest, self._robots, self._clear)
        return np.where(self._coupled, nearest[:, None], np.inf)

    def unmet(self, among: Collection[str] = ()) -> str | None:
        """A part, of these or of all, that would fail if the robots stayed where they are."""
        truth = self.letter()
        for part in (x for x in self.monitor.owed if not among or x.label in among):
            if not stays(normal_form(part, self._names), lambda x: truth[x.robot, x.region]):
                return part.label
        return None

    def _step(self) -> None:
        self.monitor.step(self._truth)
        self.on_letter()

    def _measure(self, atoms: np.ndarray) -> None:
        assert self._positions is not None
        for atom in atoms.tolist():
            point, shape = self._positions[self._robots[atom]], self._shapes[atom]
            if self._fresh[atom] and _to_boundary(shape, point.tolist()) < self._decisive:
                continue
            self._fresh[atom] = False
            if self._clear[atom] <= 0:
                self._truth[atom] = contains(shape, point[None])[0]
            self._clear[atom], self._stale[atom] = _to_boundary(shape, point.tolist()), 0.0
        self._step()

    def _cross(self, atoms: np.ndarray, before: np.ndarray, after: np.ndarray) -> None:
        inside = [
            spans(self._shapes[atom], before[[robot]], after[[robot]])[1:]
            for atom, robot in zip(atoms, self._robots[atoms])
        ]
        instants = sorted({t for span in inside for ends in span for t in ends if 0 < t < 1})
        for start, end in pairwise([0.0, *instants, 1.0] if instants else []):
            for t in ((start + end) / 2, end) if end < 1 else ((start + end) / 2,):
                self._truth[atoms] = [((a <= t) & (t <= b)).any() for a, b in inside]
                self._step()


def _to_boundary(shape: Area, point: list[float]) -> float:
    if isinstance(shape, Padded):
        return abs(float(depth(shape, np.array(point))))
    if isinstance(shape, Ball):
        return abs(math.dist(point, shape.center) - shape.radius)
    if isinstance(shape, Box):
        outside = [max(low - x, x - high) for x, low, high in zip(point, shape.low, shape.high)]
        return math.hypot(*(max(gap, 0.0) for gap in outside)) or -max(outside)
    return float(shape.area.boundary.distance(shapely.Point(point)))


def _pieces(formula: Formula) -> Iterator[Formula]:
    """The conjuncts of a formula in normal form, also those under a G."""
    if formula.op in ("&", "G"):
        for arg in formula.args:
            yield from _pieces(arg)
    else:
        yield formula
