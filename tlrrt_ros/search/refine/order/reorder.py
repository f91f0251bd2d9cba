"""Turn an itinerary into an outline, and anneal it."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.problem.circuit import ROBOT, ZONE
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.refine.order.anneal import Judge, Outline, anneal, assess
from tlrrt_ros.search.refine.order.board import Stations
from tlrrt_ros.search.refine.order.outline import Work
from tlrrt_ros.world.vec import V, kernel_rng

_MOST_STEPS = 400_000  # of one cooling, so that a long outline still gets its rounds
_SPARE_STAGES = 8  # that annealing may add, to meet goals apart that were met together
# Heats are shares of the cost. The best first one varies with the task, so it is drawn.
_HEAT_POWERS = -2.2, -1.3  # of ten: from 0.6% to 5%
_LAST_HEAT = 1e-3  # over the number of pins: far less than any one trip is worth
_STEPS_A_PIN = 4  # times the effort, which itself is in steps for each pair of stages
# A short, cool run comes first. It sheds needless stages, so the rest is quick.
_SHEDDING_STEPS, _SHEDDING_COOLER = 10, 30  # steps for each pin, and how many times cooler
_SPARE_PINS = 5  # added to the count, so that a tiny outline gets some steps too
_BATCH = 500  # steps between two looks at the clock


class Schedule:
    """An outline of an itinerary's stages, on the points of `stations`."""

    def __init__(
        self,
        context: SearchContext,
        stations: Stations,
        prefix: list[Stage],
        cycle: list[Stage],
        wary: bool,
    ) -> None:
        self.context, self.stations, problem = context, stations, context.problem
        circuit, program, robots = problem.labels.circuit, problem.task.program, len(context.start)
        rows = [np.arange(robots)]
        latest = rows[0].copy()
        for stage in [*prefix, None, *cycle[:-1]]:
            if stage is None:  # the cycle begins with everyone where the prefix has left them
                rows.append(latest.copy())
                continue
            rows.append(np.full(robots, -1))
            for i, pin in stage.goal.pins.items():
                rows[-1][i] = latest[i] = self._point(i, stage.goal.places[i], pin, latest[i])
        room = len(rows) + _SPARE_STAGES
        pins = np.concatenate([rows, np.full((_SPARE_STAGES, robots), -1)])
        self.outline = Outline(pins, np.array([len(rows), len(prefix) + 1]))
        count = np.empty(len(circuit.gates), np.int64)
        self.judge = Judge(circuit.leaves, circuit.gates, circuit.outputs, count, program, wary)
        self.work = Work(
            np.empty((room * robots, 2), np.int64),
            np.empty(room * robots),
            np.empty(room + 1),
            np.empty(room + 1),
            np.zeros(robots),
            np.empty((room, robots), np.int64),
            np.empty((room, robots), np.int64),
            np.tile(problem.first_letter, (room + 1, 1)),
            np.zeros(len(stations.board.capacity), np.int64),
            np.ones(len(problem.task.parts), bool),
            np.empty((program.height, room + 1), bool),
        )
        self.valid = self._assess()[1] >= 0

    def _point(self, robot: int, place: Place, pin: V, latest: int) -> int:
        """The board's stand-in for a pin: in the same zones if possible, and near."""
        problem, stations, board = self.context.problem, self.stations, self.stations.board
        zones = np.unique(
            problem.labels.circuit.leaves[problem.labels.circuit.leaves[:, ROBOT] == robot, ZONE]
        )
        labels = np.array(problem.labels.at(pin))[zones]
        group = stations.group_of.get((robot, self.context.geodesics.plain(place)))
        if group is None or (board.labels[latest, zones] == labels).all():
            return latest
        points = np.arange(board.first[group], board.first[group + 1])
        unlike = (board.labels[np.ix_(points, zones)] != labels).sum(axis=1)
        return int(
            points[np.lexsort([np.linalg.norm(stations.points[points] - pin, axis=1), unlike])[0]]
        )

    def anneal(self, restarts: int, effort: float, rng: np.random.Generator, clock: Clock) -> None:
        self._unpin_home(clock)
        start, results = self.outline, []
        for _ in range(restarts):
            self.outline = Outline(start.pins.copy(), start.shape.copy())
            heat = 10 ** rng.uniform(*_HEAT_POWERS)
            self._cool(0, _SHEDDING_STEPS, heat / _SHEDDING_COOLER, rng, clock)
            self._cool(effort, _STEPS_A_PIN * effort, heat, rng, clock)
            results.append((self._assess()[::-1], self.outline))
        self.outline = min(results, key=lambda result: result[0])[1]
        self._assess()

    def _assess(self) -> tuple[float, int]:
        return assess(self.stations.board, self.judge, self.outline, self.work)

    def _unpin_home(self, clock: Clock) -> None:
        """Keep goals that are due only once out of the cycle, which they would seldom leave."""
        home, crowding = self.outline.pins[self.outline.shape[1]], self._assess()[1]
        for i, point in enumerate(home.tolist()):
            clock.check()
            home[i] = -1
            if not 0 <= self._assess()[1] <= crowding:
                home[i] = point

    def _cool(
        self, per_pair: float, per_pin: float, heat: float, rng: np.random.Generator, clock: Clock
    ) -> None:
        board, current, state = self.stations.board, self.outline, kernel_rng(rng)
        trial, best = (Outline(current.pins.copy(), current.shape.copy()) for _ in range(2))
        stages = int(current.shape[0])
        pins = int((current.pins[1:stages] >= 0).sum()) + _SPARE_PINS
        steps = min(int(per_pair * stages**2 + per_pin * pins), _MOST_STEPS)
        heats = np.geomspace(heat, min(heat, _LAST_HEAT / pins), steps)
        for batch in np.array_split(heats, steps // _BATCH + 1):
            clock.check()
            anneal(board, self.judge, current, trial, best, self.work, batch, state)
        self.outline = best
