"""Itineraries whose stages may begin and end actions, and how to play them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import FALSE, TRUE, Formula, all_of, atom
from tlrrt_ros.logic.normal import literals, rewritten, signed
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch, Stage
from tlrrt_ros.search.problem.acts import Acting
from tlrrt_ros.search.problem.context import Home
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.work.script import Script
from tlrrt_ros.world.vec import as_vector

# Finds a leg from some positions to a goal, or None. The goals after it let robots start early.
Driver = Callable[[np.ndarray, Sequence[JointGoal]], np.ndarray | None]

_AHEAD = 32  # goals that a leg is paced for; with all of them, a tour's time would grow as a square


class ActionItinerary(ItinerarySearch):
    """A stage ends some lasting performances, or else moves the other robots and begins some."""

    def until(self, start: Stage, enough: Callable[[Stage], bool]) -> list[Stage] | None:
        """Some stages, after which `enough` holds."""
        return next((x for x in self._explore(start, None, enough) if x), None)

    def towards(self, at: Stage, aims: Sequence[Formula], hold: Formula) -> Iterator[Stage]:
        """For each aim that can be met while `hold` is kept, a stage. Its state is still `at`'s."""
        problem, points = self._context.problem, list(map(as_vector, at.positions))
        fixed = frozenset(problem.number[robot] for robot, _ in at.acting)
        moving = self._for_the_free(problem.acts.while_acting(hold, at.acting), at)
        guards = [self._for_the_free(all_of([aim, hold]), at) for aim in aims]
        for clause in self._goals.clauses([x for x in guards if x != FALSE], points, moving):
            places: dict[int, Place] = {}
            begins: dict[int, str] = {}
            for i, place in clause.items():
                places[i], action = problem.acts.split(problem.names[i], place) or ((), "")
                begins |= {i: action} if action else {}
            if (pins := self._goals.pins(places, points, moving, fixed)) is None:
                continue
            pins, then = {i: pin for i, pin in pins.items() if i not in fixed}, at.positions.copy()
            for i, pin in pins.items():
                then[i] = pin
            begun = {(problem.names[i], action) for i, action in begins.items()}
            acting = at.acting.union(filter(problem.acts.lasts, begun))
            goal = JointGoal((moving,), places, pins, fixed=fixed)
            yield Stage(goal, then, at.state, acting, tuple(begins.items()))

    def invariants(self, at: Stage, toward: State) -> tuple[Formula, ...]:
        """What the robots must keep on their way from `at`, the safest first."""
        while_acting = self._context.problem.acts.while_acting
        return tuple(while_acting(x, at.acting) for x in self._invariants(at.state, toward))

    def _stages(self, at: Stage, home: Home | None) -> Iterator[Stage]:
        pruned, back = self._pruned, home and home.state
        ends = [{*at.acting}, *({each} for each in sorted(at.acting) if len(at.acting) > 1)]
        for ended in ends if at.acting else ():
            acting = at.acting - ended
            stage = Stage(JointGoal((TRUE,), {}, {}), at.positions, at.state, acting)
            yield from self._read(at, stage, [acting], back)
        for near in self._on_the_way(at, home.positions) if home and not at.acting else ():
            for stage in self._closing(near, home):
                invariants = self.invariants(near, stage.state)
                yield stage._replace(goal=stage.goal._replace(invariants=invariants))
        hold, acts = pruned.hold(at.state), self._context.problem.acts
        # One robot's action may be what lets another pass, as when it holds a door.
        helps = (x[:2] for x in sorted(literals(hold)) if x[2] and acts.lasts(x[:2]))
        enabling = [atom(*each) for each in helps if each not in at.acting]
        choices = pruned.aims(at.state, back), enabling, pruned.aims(at.state, back, True)
        names = self._context.problem.names
        for stage in chain.from_iterable(self.towards(at, aims, hold) for aims in choices):
            begun = at.acting.union((names[i], action) for i, action in stage.begins)
            for near in self._on_the_way(at, stage.positions):
                yield from self._read(near, stage, [at.acting, begun, stage.acting], back)

    def _on_the_way(self, at: Stage, positions: np.ndarray) -> list[Stage]:
        """`at`, with each state that it may have just before the robots are at `positions`."""
        return [at]

    def _read(
        self, at: Stage, stage: Stage, actings: Sequence[Acting], back: State | None
    ) -> Iterator[Stage]:
        """`stage` with each state that it may lead to, as what is performed there changes."""
        letters = [self._context.problem.labels.letter(stage.positions, x) for x in actings]
        afters = self._automaton.run([at.state], letters)
        arrivals = self._automaton.successors(at.state, letters[0])
        for distance, after in sorted((self._pruned.distance(s, back), s) for s in afters):
            if distance < math.inf and not self._pruned.blocked(after, at.state):
                toward = next(
                    (x for x in arrivals if after in self._automaton.run([x], letters)), after
                )
                goal = stage.goal._replace(invariants=self.invariants(at, toward))
                yield stage._replace(goal=goal, state=after)

    def _for_the_free(self, guard: Formula, at: Stage) -> Formula:
        """What a guard asks of the robots that are free, since the others stay as they are."""
        if not at.acting:
            return guard
        problem, busy = self._context.problem, dict(at.acting)

        def change(node: Formula, positive: bool) -> Formula:
            if node.robot not in busy:
                return signed(node, positive)
            if node.region in problem.mission.actions:
                return TRUE if (busy[node.robot] == node.region) == positive else FALSE
            point = as_vector(at.positions[problem.number[node.robot]])
            return TRUE if problem.labels.is_in(point, ((node.region, positive),)) else FALSE

        return rewritten(guard, change)


class WaryItinerary(ActionItinerary):
    """It reckons with the regions that a straight way to each stage would lead through."""

    def _on_the_way(self, at: Stage, positions: np.ndarray) -> list[Stage]:
        word = self._context.problem.labels.word(at.positions, positions, at.acting)
        states = sorted(self._automaton.run([at.state], word[:-1]))
        alive = [x for x in states if self._pruned.distance(x) < math.inf]
        return [at._replace(state=x) for x in alive] or [at]


def play(script: Script, stages: Sequence[Stage], drive: Driver, overlap: bool) -> bool:
    """Add the stages to the script. With `overlap`, others go on while a robot is still at work."""
    goals = [stage.goal for stage in stages]
    for k, stage in enumerate(stages):
        needed = {i for i, pin in stage.goal.pins.items() if pin != as_vector(script.positions[i])}
        needed |= {i for i, _ in stage.begins}
        script.end(
            i
            for i, each in script.open.items()
            if each[:2] not in stage.acting
            and (each.tied or i in needed or not (overlap and needed))
        )
        ahead = goals[k + 1 : k + _AHEAD]
        arrived = _arrives(script, stage.goal, ahead, drive)
        at_work = [i for i, each in script.open.items() if each[:2] not in stage.acting]
        script.end(at_work)
        # One that was still at work may have stood in the way.
        if not (arrived or (at_work and _arrives(script, stage.goal, ahead, drive))):
            return False
        script.begin({i: (action, "") for i, action in stage.begins})
        script.end(script.brief)
    return True


def _arrives(script: Script, goal: JointGoal, ahead: Sequence[JointGoal], drive: Driver) -> bool:
    if goal.pins:
        leg = drive(script.positions, [goal._replace(fixed=frozenset(script.open)), *ahead])
        if leg is None:
            return False
        script.move(leg)
    return True
