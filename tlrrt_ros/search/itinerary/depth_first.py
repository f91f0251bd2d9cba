"""A whole itinerary through the automaton, as if robots could not block each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.problem.acts import IDLE, Acting
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.problem.goals import GoalChooser
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.world.vec import V, as_vector

# Stages to visit before giving up. A task needs a few for each part; the rest is for dead ends.
_STAGES, _STAGES_A_PART = 200, 20
_RANDOM_PATIENCE = 10  # times as many more at full randomness, which follows failures
_MOST_PUT_OFF = 16  # stages, while looking for one that binds nobody; a crowd may have no such one
# Goals of different robots, from which they share a stage: at first, and once some have.
_CROWD, _STRAGGLERS = 16, 2

NO_GOAL = JointGoal((), {}, {})


class Stage(NamedTuple):
    """A joint goal, and the positions and state that it should lead to."""

    goal: JointGoal
    positions: np.ndarray
    state: State
    acting: Acting = IDLE  # the performances that last beyond it
    begins: tuple[tuple[int, str], ...] = ()  # the robots that act once they are there


class ItinerarySearch:
    """Depth first, the nearest goal first. `randomness` from 0 to 1 blurs the costs.

    With `settle_last`, stages that bind a robot for good wait for the others. One that has settled
    in a door can make way for nobody. With `singly`, even a crowd's goals get a stage each.
    """

    def __init__(
        self,
        context: SearchContext,
        rng: np.random.Generator,
        randomness: float,
        settle_last: bool = False,
        singly: bool = False,
    ) -> None:
        self._context, self._rng, self._randomness = context, rng, randomness
        self._most_put_off = _MOST_PUT_OFF if settle_last else 0
        self._automaton, self._pruned = context.automaton, context.pruned
        stages = _STAGES + _STAGES_A_PART * len(self._automaton.parts)
        self._patience = int(stages * (1 + _RANDOM_PATIENCE * randomness))
        self._goals = GoalChooser(context, rng, randomness)
        self._singly, self._fewest_joint = singly, _CROWD

    def lasso(self, positions: np.ndarray, state: State) -> tuple[list[Stage], list[Stage]] | None:
        """The stages to an accepting state that can be cycled through, and those of its cycle."""
        return self.lasso_from(Stage(NO_GOAL, positions, state))

    def lasso_from(self, start: Stage) -> tuple[list[Stage], list[Stage]] | None:
        for prefix in self._explore(start, None, self._accepts):
            home = Home(*(prefix[-1] if prefix else start)[1:3])
            roots = self._automaton.lap(
                home.state, self._context.problem.labels.letter(home.positions)
            )
            if any(self._automaton.accepting(root, home.state) for root in roots):
                return prefix, []
            for root in roots:
                if (cycle := self.cycle(home.positions, root, home)) is not None:
                    return prefix, cycle
        return None

    def lean_lasso_from(self, start: Stage) -> tuple[list[Stage], list[Stage]] | None:
        """The first cycle may serve a request that is made only once. Then it joins the prefix."""
        found = self.lasso_from(start)
        if found and (lap := found[1][:-1]):
            later = self.lasso_from(lap[-1])
            if later and len(later[1]) <= len(lap):
                return [*found[0], *lap, *later[0]], later[1]
        return found

    def cycle(self, positions: np.ndarray, state: State, home: Home) -> list[Stage] | None:
        return next(self._explore(Stage(NO_GOAL, positions, state), home, lambda _: False), None)

    def _accepts(self, stage: Stage) -> bool:
        return not stage.acting and self._pruned.distance(stage.state) == 0

    def _explore(
        self, start: Stage, home: Home | None, enough: Callable[[Stage], bool]
    ) -> Iterator[list[Stage]]:
        """The ways from `start` to `home`, or to a stage that is `enough`."""
        state, back = start.state, home and home.state
        if self._pruned.distance(state, back) == math.inf:
            return
        if self._pruned.blocked(state, self._automaton.initial[0]):
            return
        if enough(start):
            yield []
        seen, trail = {(state, start.acting)}, list[Stage]()
        stack = [self._stages(start, home)]
        while stack and self._patience > 0:
            stage = next(stack[-1], None)
            if stage is None:
                stack.pop()
                del trail[-1:]
            elif stage.goal.exact:
                yield [*trail, stage]
            elif (stage.state, stage.acting) not in seen:
                seen.add((stage.state, stage.acting))
                self._patience -= 1
                trail.append(stage)
                if enough(stage):
                    yield list(trail)
                stack.append(self._stages(stage, home))

    def _invariants(self, state: State, toward: State) -> tuple[Formula, ...]:
        options = self._pruned.hold(state, toward), self._pruned.hold(state)
        return tuple(
            dict.fromkeys(options[:: 1 if self._rng.random() >= self._randomness / 2 else -1])
        )

    def _closing(self, at: Stage, home: Home | None) -> Iterator[Stage]:
        """The stages that close a cycle."""
        if home is not None:
            letter = self._context.problem.labels.letter(home.positions)
            for after in self._automaton.successors(at.state, letter):
                if self._automaton.accepting(after, home.state):
                    ends = dict(enumerate(map(as_vector, home.positions)))
                    goal = JointGoal(self._invariants(at.state, after), {}, ends, exact=True)
                    yield Stage(goal, home.positions, after)

    def _stages(self, at: Stage, home: Home | None) -> Iterator[Stage]:
        """The stages that can follow, the most promising first."""
        yield from self._closing(at, home)
        for detours in (False, True):
            stages, lasting = self._onward(at, home, detours), self._pruned.lasting
            put_off: list[Stage] = []
            while len(put_off) < self._most_put_off and (stage := next(stages, None)):
                if lasting(stage.state) == lasting(at.state):
                    yield stage
                else:
                    put_off.append(stage)
            yield from put_off
            yield from stages

    def _joint(
        self, aims: list[Formula], points: list[V], state: State
    ) -> Iterator[dict[int, Place]]:
        """A crowd's goals as one. A leg for each would be slow to plan, and hold the others up."""
        if self._singly or min(len(aims), len(points)) < self._fewest_joint:
            return
        hold = self._pruned.hold(state, state)
        if places := self._goals.together(aims, points, hold, self._fewest_joint):
            self._fewest_joint = _STRAGGLERS
            yield places

    def _onward(self, at: Stage, home: Home | None, detours: bool) -> Iterator[Stage]:
        """The stages that come nearer acceptance or, if `detours`, the others."""
        problem, pruned, back = self._context.problem, self._pruned, home and home.state
        positions, state = at.positions, at.state
        points, hold = list(map(as_vector, positions)), pruned.hold(state)
        aims = pruned.aims(state, back, detours)
        joint = () if detours else self._joint(aims, points, state)
        for places in chain(joint, self._goals.clauses(aims, points, hold)):
            if (pins := self._goals.pins(places, points, hold)) is None:
                continue
            then = positions.copy()
            for i, pin in pins.items():
                then[i] = pin
            afters = self._automaton.successors(state, problem.labels.letter(then))
            for distance, after in sorted((pruned.distance(s, back), s) for s in afters):
                if distance < math.inf and not pruned.blocked(after, state):
                    yield Stage(
                        JointGoal(self._invariants(state, after), places, pins), then, after
                    )
