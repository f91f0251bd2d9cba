"""Drive a team through an outline, collisions and all."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.logic.clauses import Literal, Place, joined, support
from tlrrt_ros.logic.formula import TRUE, Formula, all_of, any_of
from tlrrt_ros.search.problem.goals import spread_out
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.verdict import accepts
from tlrrt_ros.search.refine.order.outline import presumed
from tlrrt_ros.search.refine.order.reorder import Schedule
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.world.vec import V, as_vector


def _along(way: np.ndarray, share: float) -> V:
    lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(way, axis=0), axis=1))]
    return as_vector(np.array([np.interp(share * lengths[-1], lengths, axis) for axis in way.T]))


class Realiser:
    def __init__(self, schedule: Schedule, rng: np.random.Generator) -> None:
        self._schedule, self._rng = schedule, rng
        self._problem, self._geodesics = schedule.context.problem, schedule.context.geodesics
        self._stages, self._entry = schedule.outline.shape.tolist()
        self._before, self._after = schedule.work.before.tolist(), schedule.work.after.tolist()
        # Robots that share a point of the board each get a real one of their own.
        self._real: dict[tuple[int, int], V] = {}
        self._find_essentials()

    def _find_essentials(self) -> None:
        """Find guards that suffice at each stage, and on the leg after it, by dropping the rest."""
        stages, guards = self._stages, len(self._problem.task.guards)
        word = np.repeat(self._schedule.work.word[: stages + 1], 2, axis=0)[1:]
        packed = word.view(np.uint8)  # stage s is row 2s + 1
        truth = np.unpackbits(packed, axis=1, bitorder="little")[:, :guards].astype(bool)
        self._true = truth[1::2].copy()
        following, order = [*range(1, stages), self._entry], self._rng.permutation(guards).tolist()
        legs = [
            (2 * s + 2, g)
            for lasts in (False, True)
            for s in range(stages)
            for g in order
            if self._true[following[s], g] == lasts
        ]
        number, pinned = self._problem.number, self._schedule.outline.pins >= 0
        named = [
            [number[node.robot] for node in guard.atoms()] for guard in self._problem.task.guards
        ]
        visits = [(2 * s + 1, g) for s in range(1, stages) for g in order if truth[2 * s + 1, g]]
        visits.sort(key=lambda visit: pinned[visit[0] // 2, named[visit[1]]].sum())  # chance first
        for t, g in legs + visits:
            if truth[t, g]:
                packed[t, g // 8] ^= 1 << g % 8
                truth[t, g] = not accepts(self._problem.task.program, word, 2 * self._entry + 1)
                packed[t, g // 8] |= int(truth[t, g]) << g % 8
        self._at, self._between = truth[1::2], truth[2::2]

    def _guards(self, chosen: np.ndarray) -> Formula:
        return all_of(self._problem.task.guards[g] for g in np.flatnonzero(chosen))

    def _invariant(self, s: int, end: int) -> Formula:
        """What must hold from stage `s` to stage `end`, some of it only until that is met."""
        needed, lasts = self._between[s], self._true[end]
        until = any_of(
            [self._guards(needed & ~lasts), self._guards(self._at[end] | self._between[end])]
        )
        return all_of([self._guards(needed & lasts), until])

    def _places(self, s: int) -> dict[int, Place]:
        problem, stations = self._problem, self._schedule.stations
        before, after, board = self._before[s], self._after[s], stations.board

        def truth(name: str, item: Literal) -> bool:
            i, zone = problem.number[name], problem.labels.zone[item]
            was, will = board.labels[before[i], zone], board.labels[after[i], zone]
            return presumed.py_func(was, will, item[1], self._schedule.judge.wary)  # type: ignore[attr-defined]

        due = (self._schedule.outline.pins[s] >= 0) | (s == self._entry)
        standing = [i for i in np.flatnonzero(due).tolist() if before[i] == after[i]]
        places = {i: stations.places[board.group[before[i]]] for i in standing}
        new = (self._at[s] | self._between[s]) & ~self._between[s - 1] | self._at[
            s
        ] & ~self._between[s]
        for name, item in support(self._guards(new), truth):
            places[problem.number[name]] = joined(places.get(problem.number[name], ()), item)
        return places

    def _point(self, robot: int, point: int) -> V:
        return self._real.get((robot, point)) or as_vector(self._schedule.stations.points[point])

    def _goal(self, s: int) -> JointGoal | None:
        before, after, pinned = self._before[s], self._after[s], self._schedule.outline.pins[s] >= 0
        standing = [i for i, p in enumerate(before) if p == after[i] and (pinned[i] or p != i)]
        standing.sort(key=lambda i: ((i, before[i]) not in self._real, pinned[i]))
        places, wishes = self._places(s), {i: self._point(i, before[i]) for i in standing}
        stations = self._schedule.stations
        room = {i: stations.places[stations.board.group[before[i]]] for i in standing} | places
        pins = spread_out(self._geodesics, room, wishes, self._rng, 0.0)
        if pins is None:  # those who only wait in a place must make room
            places = {i: place for i, place in places.items() if pinned[i] or i not in wishes}
            wishes = {i: wish for i, wish in wishes.items() if pinned[i]}
            pins = spread_out(self._geodesics, places, wishes, self._rng, 0.0)
        if pins is None:
            return None
        self._real.update(((i, before[i]), pin) for i, pin in pins.items())
        pins = {i: pin for i, pin in pins.items() if pinned[i] or s == self._entry}
        return JointGoal((self._invariant(s - 1, s),), places, pins)

    def lasso(self, driver: LegPlanner) -> LassoPath | None:
        """The motion, or None if the driver fails. It may yet fail the task."""
        entry, goals = self._entry, []
        for s in range(1, self._stages):
            if (goal := self._goal(s)) is None:
                return None
            goals.append(goal)
        ends = list(enumerate(zip(self._before[entry], self._after[entry])))
        for i, (u, v) in ends:  # a robot between two points joins the cycle on its way
            if u != v and len(
                way := self._geodesics.way(i, self._point(i, u), self._point(i, v), TRUE)
            ):
                goals[entry - 1].pins[i] = _along(way, self._schedule.work.share[i])

        def cycle(home: dict[int, V]) -> list[JointGoal]:
            for s, goal in enumerate(goals[entry:], entry + 1):
                parked = [
                    i for i, (u, v) in ends if i in goal.pins and u == v == self._before[s][i]
                ]
                goal.pins.update((i, home[i]) for i in parked)
            back = JointGoal((self._invariant(self._stages - 1, entry),), {}, home, exact=True)
            return [*goals[entry:], back]

        return driver.lasso(self._schedule.context.start, goals[:entry], cycle)
