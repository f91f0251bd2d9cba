"""Which robot does which job, and in what order."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from tlrrt_ros.mission.mission import Measure, Mission
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.work.rota_kernel import Shop, anneal, cost_of, greedy, tally_for
from tlrrt_ros.search.work.travel import Travel
from tlrrt_ros.world.vec import kernel_rng, lift

Rota = list[tuple[str, int]]  # each job with its robot's number, after all the jobs that it needs

_MOVES_A_PAIR = 150  # of jobs, in one cooling
_MOST_WORK = 4e6  # moves times jobs and robots, which bounds a cooling to about a tenth of a second
_HEATS = 0.03, 3e-4  # shares of the cost, for twenty jobs; with more, each counts for less
_USUAL_TURN = math.pi / 2  # radians on the spot, before a trip


class Scheduler:
    """For the jobs that `mission` owes, from its starts.

    A job in `given` goes to that robot, before any other.
    No job goes to a robot with which it is `barred`. `undoable` has those that then have no robot,
    and all that come after them.
    """

    def __init__(
        self,
        mission: Mission,
        travel: Travel,
        given: Mapping[str, int] = {},
        barred: Collection[tuple[str, int]] = (),
    ) -> None:
        self._mission, self._rows = mission, {name: i for i, name in enumerate(mission.names)}
        owed, self._travel = mission.steps_owed, travel
        begun = {x.job: self._rows[x.robot] for x in mission.state.headway if x.job in owed}
        self._first = {**{job: i for job, i in given.items() if job in owed}, **begun}
        self._metres = travel.metres(lift(mission.starts))
        self._able = {job: self._able_for(job, barred) for job in owed}
        self.jobs, ranks, self.undoable = self._ranked(begun)
        self._shop = self._shop_of(ranks)
        self._tally = tally_for(self._shop)
        self.ends: dict[str, float] = {}  # the seconds until each job is done, in the last `best`

    def best(
        self, rng: np.random.Generator, clock: Clock, coolings: int, known: Rota | None = None
    ) -> Rota:
        """`known` is an earlier rota, of these jobs or more. It is kept unless it is beaten."""
        shop, tally, count = self._shop, self._tally, len(self.jobs)
        if not count:
            return []
        order, who = np.zeros((2, count), np.int64)
        greedy(shop, order, who, tally)
        found = [(cost_of(shop, order, who, tally), order, who)]
        number = {job: j for j, job in enumerate(self.jobs)}
        if len(kept := [(number[job], i) for job, i in known or () if job in number]) == count:
            order, who = np.zeros((2, count), np.int64)
            order[:], robots = np.array(sorted(kept, key=lambda pair: shop.rank[pair[0]])).T
            who[order] = robots
            found.insert(0, (cost_of(shop, order, who, tally), order, who))
        moves = min(_MOVES_A_PAIR * (count + 2) ** 2, _MOST_WORK / (count + len(self._rows)))
        heats = np.geomspace(*_HEATS, int(moves)) * min(20 / count, 1.0) ** 2
        for _ in range(coolings):
            clock.check()
            order, who = (each.copy() for each in min(found, key=lambda x: x[0])[1:])
            found.append((anneal(shop, order, who, tally, heats, kernel_rng(rng)), order, who))
        _, order, who = min(found, key=lambda x: x[0])
        cost_of(shop, order, who, tally)
        self.ends = dict(zip(self.jobs, tally.end.tolist()))
        return [(self.jobs[j], int(who[j])) for j in order.tolist()]

    def any(self, rng: np.random.Generator) -> Rota:
        """A rota at random, for a task that forbids the good ones."""
        jobs, rank = self._mission.jobs, dict(zip(self.jobs, self._shop.rank.tolist()))
        sorter = TopologicalSorter({job: rank.keys() & jobs[job].after for job in self.jobs})
        sorter.prepare()
        rota: Rota = []
        ready: list[tuple[int, float, str]] = []
        while sorter.is_active():
            for job in sorted(sorter.get_ready()):
                heapq.heappush(ready, (rank[job], rng.random(), job))
            job = heapq.heappop(ready)[2]
            rota.append((job, int(rng.choice(np.flatnonzero(self._able[job])))))
            sorter.done(job)
        return rota

    def _able_for(self, job: str, barred: Collection[tuple[str, int]]) -> np.ndarray:
        mission, travel, able = self._mission, self._travel, np.zeros(len(self._rows), bool)
        doers = [self._rows[name] for name in mission.doers(job) if name not in mission.unable]
        able[[self._first[job]] if job in self._first else doers] = True
        able[[i for i in (doers if barred else ()) if (job, i) in barred]] = False
        stations = [travel.station[step] for step in mission.steps_owed[job]]
        starts = self._metres.shape[2] + np.arange(len(able))
        return able & np.isfinite(self._metres[travel.kind, starts][:, stations]).all(axis=1)

    def _ranked(self, begun: Collection[str]) -> tuple[list[str], list[int], list[str]]:
        """The jobs that can be done, the most urgent first but after those that they need."""
        jobs, places = self._mission.jobs, {job: k for k, job in enumerate(self._able)}
        after = {job: [x for x in jobs[job].after if x in places] for job in places}
        firsts = {job: k for k, job in enumerate(sorted(self._first, key=lambda x: x not in begun))}
        sorter, ready, order, keys = TopologicalSorter(after), list[tuple](), [], []
        sorter.prepare()
        while True:
            for job in (job for job in sorter.get_ready() if self._able[job].any()):
                key = firsts.get(job, len(firsts)), -jobs[job].priority
                heapq.heappush(ready, (key, places[job], job))
            if not ready:
                break
            key, _, job = heapq.heappop(ready)
            order.append(job)
            keys.append(key)
            sorter.done(job)
        ranks = list(accumulate((one != other for one, other in pairwise(keys)), initial=0))
        placed = set(order)
        return order, ranks[: len(order)], [job for job in places if job not in placed]

    def _shop_of(self, ranks: Sequence[int]) -> Shop:
        mission, station = self._mission, self._travel.station
        steps = [mission.steps_owed[job] for job in self.jobs]
        stations = [[station[step] for step in each] for each in steps]
        number = {job: j for j, job in enumerate(self.jobs)}
        after = [[number[x] for x in mission.jobs[job].after if x in number] for job in self.jobs]
        stops = [
            robot.max_speed / robot.max_acceleration
            + (_USUAL_TURN / robot.max_turn_rate if robot.drive != "holonomic" else 0.0)
            for robot in mission.robots
        ]
        # A way that the roadmap lacks, between two stations that a robot can reach, is only long.
        metres = self._metres
        metres = np.nan_to_num(metres, posinf=2 * metres[np.isfinite(metres)].max(initial=1.0))

        def whole(values: Sequence[int]) -> np.ndarray:
            return np.array(values, np.int64)

        return Shop(
            metres,
            self._travel.kind,
            np.array([robot.max_speed for robot in mission.robots], float),
            np.array(stops),
            np.array([self._able[job] for job in self.jobs], bool).reshape(-1, len(stops)),
            np.array([metres[:, x[:-1], x[1:]].sum(axis=1) for x in stations]).reshape(
                -1, len(metres)
            ),
            np.array([sum(mission.actions[step].seconds for step in x) for x in steps], float),
            whole([len(each) for each in steps]),
            whole([each[0] for each in stations]),
            whole([each[-1] for each in stations]),
            whole(ranks),
            whole([0, *accumulate(map(len, after))]),
            whole([j for each in after for j in each]),
            mission.settings.objective is Measure.TIME,
        )
