"""One attempt at a plan with actions: a rota, its rounds, and then the rest of the task."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.logic.formula import FALSE, Formula, all_of, atom
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.normal import given, normal_form, signed, temporal
from tlrrt_ros.mission.check.word import word_over
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.part import part_of
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.search.itinerary.depth_first import NO_GOAL, Stage
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.margin import unsized
from tlrrt_ros.search.tour.tours import QUICK, THOROUGH, Tours
from tlrrt_ros.search.tour.weave import Itinerary
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.search.work.rota import Rota, Scheduler
from tlrrt_ros.search.work.script import Script
from tlrrt_ros.search.work.shift import Shift
from tlrrt_ros.search.work.stages import ActionItinerary, WaryItinerary, play
from tlrrt_ros.search.work.travel import Travel
from tlrrt_ros.world.vec import as_vector, lift

Candidate = tuple[LassoPath, tuple[Performance, ...]]
# Plans a mission without actions by every method, or gives None. With True, any plan will do.
Planner = Callable[[Mission, bool], Plan | None]

_STREAM = 1 << 21  # sets the attempts' random numbers apart from the other methods'
# Seconds within which arrivals share a round. In step, each round costs a stop.
_WINDOWS = 3.0, 1.5, 5.0, 8.0
_FIRST_OWN_WINDOW = 8.0  # at own pace the rounds are not driven as such, and fewer are found sooner
_COOLINGS = 1, 3  # for the first rota, and for each later one
_PLAIN_ATTEMPTS = 2  # before the choices stray, and a leg that fails gets a search of its own
_MOST_ROOTS = 8  # initial states to begin from


class WorkAttempts:
    """`undoable` has the jobs that no robot can reach on these roadmaps."""

    def __init__(self, context: SearchContext, seed: int, planner: Planner) -> None:
        self._context, self._seed, self._planner = context, seed, planner
        self._problem, self._mission = context.problem, context.problem.mission
        steps = [step for steps in self._mission.steps_owed.values() for step in steps]
        self._travel = Travel(context, list(dict.fromkeys(steps))) if steps else None
        self._tours = Tours(context)
        self._rota: Rota | None = None
        self._failures = 0
        self.stuck = ""  # what the last failure could not do, in words

    @cached_property
    def _scheduler(self) -> Scheduler | None:
        return Scheduler(self._mission, self._travel) if self._travel else None

    @property
    def undoable(self) -> list[str]:
        return self._scheduler.undoable if self._scheduler else []

    def run(self, number: int, hurry: bool) -> Iterator[Candidate]:
        """The plans of the attempt of that number. They keep the margin and satisfy the task."""
        context, self._rng = self._context, np.random.default_rng([self._seed, _STREAM, number])
        self._randomness = 0.0 if number < _PLAIN_ATTEMPTS else self._rng.random() ** 2
        self._insist = self._failures >= _PLAIN_ATTEMPTS
        self._wary = self._failures % 2 == 1  # what lay on the way may have spoilt the last one
        self._legs = LegPlanner(context.geodesics, self._rng, context.clock, self._randomness)
        rota, own = self._next_rota(number), self._mission.pace is Pace.OWN
        window = _FIRST_OWN_WINDOW if own and not number else _WINDOWS[number % len(_WINDOWS)]
        self._failures += 1
        for state in self._roots(context, Script(context)):
            shift = Shift(context, rota, self._itinerary, self._round_leg, window)
            if (after := shift.run(state)) is None:
                self.stuck = shift.stuck
                continue
            self.stuck = ""
            for candidate in filter(None, self._endings(shift.script, after, hurry)):
                self._failures, self._rota = 0, rota
                yield candidate
            if not self._failures:
                return

    def _next_rota(self, number: int) -> Rota:
        """The best so far, made better. After failures it is one that differs on purpose."""
        if self._scheduler is None or self._travel is None:
            return []
        scheduler, rng, clock = self._scheduler, self._rng, self._context.clock
        if self._rota is None and self._failures >= _PLAIN_ATTEMPTS:
            return scheduler.any(rng)
        return scheduler.best(rng, clock, _COOLINGS[number > 0], self._rota)

    def _roots(self, context: SearchContext, script: Script) -> list[State]:
        """The states after the script. Those that promise least for good leave most room."""
        pruned = context.pruned
        alive = [x for x in context.automaton.begin(script.word) if pruned.distance(x) < math.inf]
        if self._randomness:
            alive = [alive[k] for k in self._rng.permutation(len(alive))]
        return sorted(alive, key=lambda x: len(pruned.lasting(x).atoms()))[:_MOST_ROOTS]

    def _itinerary(self) -> ActionItinerary:
        return ActionItinerary(self._context, self._rng, self._randomness)

    def _endings(self, script: Script, state: State, hurry: bool) -> Iterator[Candidate | None]:
        """By a tour, by an itinerary, and by every method from where no more action is needed."""
        start = Stage(NO_GOAL, script.positions, state, self._lasting(script))
        kind = WaryItinerary if self._wary else ActionItinerary
        if self._tours.visits and (toured := self._toured(script, start, kind)):
            yield toured
            if hurry:
                return
        stages, found = kind(self._context, self._rng, self._randomness).lasso_from(start), None
        if stages is not None:
            prefix, cycle = stages
            acts = [
                k for k, x in enumerate(prefix, 1) if x.begins or (start, *prefix)[k - 1].acting
            ]
            split = max(acts, default=0)
            overlap = self._rng.random() >= self._randomness / 2
            if found := self._one_lap(script.copy(), prefix, cycle, overlap, hurry):
                yield found
                return
            if prefix and cycle and prefix[-1].begins and prefix[-1].begins == cycle[0].begins:
                # The cycle would do at once what the prefix has just done.
                lean = [*prefix[:-1], prefix[-1]._replace(begins=(), acting=frozenset())]
                if found := self._closed(script.copy(), lean, cycle, overlap):
                    yield found
                    return
            if not play(script, prefix[:split], self._leg, overlap):
                return
            found = self._closed(script.copy(), prefix[split:], cycle, overlap)
            yield found
            if any(x.begins for x in cycle) or (found and not (cycle or prefix[split:])):
                return
        if not (found and hurry):
            yield self._without_actions(script, first=hurry)

    def _toured(
        self, script: Script, start: Stage, kind: type[ActionItinerary]
    ) -> Candidate | None:
        """The visits that are still owed, woven into an itinerary for the actions and the rest."""
        rng, owed = self._rng, set(self._context.pruned.unfinished(start.state, None))

        def itinerary(rest: SearchContext) -> Itinerary | None:
            for state in self._roots(rest, script):
                root = start._replace(state=state)
                if stages := kind(rest, rng, self._randomness).lean_lasso_from(root):
                    return Itinerary(root, *stages)
            return None

        made = {x for x in self._tours.visits if not x.recurs and x.part not in owed}
        if (weave := self._tours.weave(itinerary, rng, made)) is None:
            return None
        _, prefix, cycle = weave.woven(QUICK if self._rota is None else THOROUGH, rng)
        return self._closed(script.copy(), prefix, cycle, rng.random() >= self._randomness / 2)

    def _one_lap(
        self, script: Script, prefix: list[Stage], cycle: list[Stage], overlap: bool, first: bool
    ) -> Candidate | None:
        """An itinerary's cycle may have actions that are owed only once. This does them once."""
        last = max((k for k, x in enumerate(cycle, 1) if x.begins), default=0)
        if not (last and play(script, [*prefix, *cycle[:last]], self._leg, overlap)):
            return None
        return self._without_actions(script, first)

    def _closed(
        self, script: Script, prefix: Sequence[Stage], cycle: Sequence[Stage], overlap: bool
    ) -> Candidate | None:
        if not play(script, prefix, self._leg, overlap):
            return None
        script.begin_cycle()
        home = dict(enumerate(map(as_vector, script.positions)))
        closed = [*cycle[:-1], *(x._replace(goal=x.goal._replace(pins=home)) for x in cycle[-1:])]
        return script.finished() if play(script, closed, self._leg, overlap) else None

    def _lasting(self, script: Script) -> frozenset[tuple[str, str]]:
        return frozenset(filter(self._problem.acts.lasts, script.acting))

    def _without_actions(self, script: Script, first: bool) -> Candidate | None:
        mission, dimension = self._mission, self._mission.dimension
        script.end(script.open)
        path = np.array([*script.points, script.positions])[..., :dimension]
        monitor = Monitor(mission.parts, mission.names)
        word = word_over(mission, monitor.atoms, path, script.closed)
        for _, letter in word.changes(monitor.atoms):
            monitor.step(letter)
        owed = [
            given(
                normal_form(x, mission.names),
                lambda y: False if y.region in mission.actions else None,
            ).labelled(x.label)
            for x in monitor.owed
        ]
        if FALSE in owed:
            return None
        plan = self._planner(part_of(mission.starting_at(path[-1]), mission.names, owed), first)
        if plan is None:
            return None
        script.move(lift(plan.prefix))
        script.begin_cycle()
        script.move(lift(plan.cycle))
        return script.finished()

    def _leg(self, start: np.ndarray, goals: Sequence[JointGoal]) -> np.ndarray | None:
        leg = next(self._legs.drive(start, goals), None)
        return self._searched(start, goals[0]) if leg is None else leg

    def _round_leg(self, start: np.ndarray, goal: JointGoal, wishes: Wishes) -> np.ndarray | None:
        leg = self._legs.leg(start, goal, {**wishes, **{i: (x, 1.0) for i, x in goal.pins.items()}})
        return self._searched(start, goal) if leg is None and not wishes else leg

    def _searched(self, start: np.ndarray, goal: JointGoal) -> np.ndarray | None:
        """A leg by every method, for one that takes more than each robot making its own way."""
        mission, names = self._mission, self._problem.names
        if not self._insist or goal.exact:
            return None
        wanted = (
            signed(atom(names[i], zone), inside)
            for i, place in goal.places.items()
            for zone, inside in place
        )
        hold = goal.invariants[-1]
        task = temporal("U", hold, all_of([hold, *wanted]))
        free = [i for i in range(len(names)) if i not in goal.fixed]
        here = mission.starting_at(start[:, : mission.dimension])
        parts: list[Formula] = [unsized(task)]
        plan = (
            self._planner(part_of(here, [names[i] for i in free], parts, standing=True), True)
            if free
            else None
        )
        if plan is None:
            return None
        leg = np.tile(start, (len(plan.prefix), 1, 1))
        leg[:, free] = lift(plan.prefix)
        return leg
