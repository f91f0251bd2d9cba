"""Takes the team through a rota of jobs, in rounds, while the task is kept.

A round is one joint leg. It ends when the next robots arrive at their stations or finish there, and
all others drive on meanwhile as far as their own speed takes them.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import TRUE, all_of, atom
from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes
from tlrrt_ros.search.work.rota import Rota
from tlrrt_ros.search.work.script import Script
from tlrrt_ros.search.work.stages import ActionItinerary, play
from tlrrt_ros.world.vec import as_vector

_STANDOFF = 5.0  # radii that a robot stays short of a station at which it cannot begin yet
_MOST_AIMS = 4  # of the task, that are priced in each round for the robots without a job
_MOST_DETOURS = 3  # through the task, one after another, to make a step possible

# As `stages.Driver`, but told how far the robots without a goal should get.
RoundDriver = Callable[[np.ndarray, JointGoal, Wishes], np.ndarray | None]


class _Step(NamedTuple):
    action: str
    job: str


class _NextRound(NamedTuple):
    arriving: Mapping[int, _Step]
    stage: Stage | None  # at which they have begun their steps, if there is one
    seconds: float
    hurry: bool = False  # whether the others drive on
    held: Collection[int] = ()  # robots for whom there is no room yet, or whom the task stops


class Shift:
    """Events within `window` seconds of the first share a round. The team stops after each."""

    def __init__(
        self,
        context: SearchContext,
        rota: Rota,
        itineraries: Callable[[], ActionItinerary],
        drive: RoundDriver,
        window: float,
    ) -> None:
        self._context, self._problem, self._mission = (
            context,
            context.problem,
            context.problem.mission,
        )
        self._itineraries, self._drive, self._window = itineraries, drive, window
        self._itinerary, self.script = itineraries(), Script(context)
        self._speeds = [robot.max_speed for robot in self._mission.robots]
        self._queues: list[deque[_Step]] = [deque() for _ in self._speeds]
        self._owed = {job: len(steps) for job, steps in self._mission.steps_owed.items()}
        for job, i in rota:
            self._queues[i].extend(_Step(step, job) for step in self._mission.steps_owed[job])
        actions = self._mission.actions
        self._left = {i: actions[each.action].seconds for i, each in self.script.open.items()}
        for i, each in self.script.open.items():
            if each.job in self._owed:
                self._queues[i].popleft()
        self._counted = 0  # of the script's closed performances
        for each in self.script.closed:
            if each.job in self._owed:
                self._queues[self._problem.number[each.robot]].popleft()
        self._count_closed()
        self.stuck = ""  # the step that could not be done, in words

    def run(self, state: State) -> State | None:
        """Do every job from `state`, and return the state after that. `script` has the motion."""
        detours = 0
        while any(self._queues) or any(each.job for each in self.script.open.values()):
            self._context.clock.check()
            self._put_urgent_first()
            rounds = (self._round(state, choice) for choice in self._choices(state))
            after = next((each for each in rounds if each is not None), None)
            if after is None and (detours := detours + 1) <= _MOST_DETOURS:
                after = self._detour(state)
            elif after is not None:
                detours = 0
            if after is None:
                i, step = next(iter(self._ready().items()), (0, None))
                if step is not None:
                    self.stuck = f"{self._problem.names[i]}'s {step.action}, for the job {step.job}"
                return None
            state = after
        return state

    def _put_urgent_first(self) -> None:
        """The rota cannot know when a job that comes after others is ready, so this sees to it."""
        jobs, owed = self._mission.jobs, self._owed
        for i, queue in enumerate(self._queues):
            if (
                not queue
                or i in self.script.open
                or owed[job := queue[0].job] < len(jobs[job].steps)
            ):
                continue
            urgent = (x.job for x in queue if jobs[x.job].priority > jobs[job].priority)
            ready = [x for x in urgent if not any(map(owed.get, jobs[x].after))]
            if best := max(ready, key=lambda x: jobs[x].priority, default=None):
                self._queues[i] = deque(sorted(queue, key=lambda step: step.job != best))

    def _ready(self) -> dict[int, _Step]:
        """The next step of each robot that is free, if the jobs that it comes after are done."""
        jobs, owed = self._mission.jobs, self._owed
        return {
            i: queue[0]
            for i, queue in enumerate(self._queues)
            if queue
            and i not in self.script.open
            and not any(map(owed.get, jobs[queue[0].job].after))
        }

    def _stations(self) -> dict[int, Place]:
        """The next one of each robot that is free."""
        return {
            i: (self._problem.acts.station(name, queue[0].action),)
            for i, (name, queue) in enumerate(zip(self._problem.names, self._queues))
            if queue and i not in self.script.open
        }

    def _trips(self) -> dict[int, tuple[float, np.ndarray]]:
        """The metres and the way to its next station, for each robot that is free."""
        reach, positions = self._context.geodesics.reach, self.script.positions
        return {i: reach(i, as_vector(positions[i]), x, TRUE) for i, x in self._stations().items()}

    def _choices(self, state: State) -> Iterator[_NextRound]:
        """What the next round could be, the boldest first."""
        ready, trips = self._ready(), self._trips()
        due = {i: trips[i][0] / self._speeds[i] for i in ready if trips[i][0] < math.inf}
        for window in dict.fromkeys([self._window, 0.0]):
            if choice := self._within(state, window, due):
                yield choice
        if self._left:
            yield _NextRound({}, self._stage(state, {}), max(self._left.values()))
        for i in sorted(due, key=due.__getitem__):
            yield _NextRound({i: ready[i]}, self._stage(state, {i: ready[i]}), due[i])

    def _within(self, state: State, window: float, due: Mapping[int, float]) -> _NextRound | None:
        """All that happens in the window. Of robots that cannot begin together, the first do."""
        ready, held = self._ready(), set[int]()
        while events := sorted([*(due[i] for i in due.keys() - held), *self._left.values()]):
            seconds = max(each for each in events if each <= events[0] + window)
            arriving = {i: ready[i] for i in due if due[i] <= seconds and i not in held}
            if (stage := self._stage(state, arriving)) or not arriving:
                return _NextRound(arriving, stage, seconds, True, held)
            admitted: dict[int, _Step] = {}
            for i in sorted(arriving, key=due.__getitem__):
                if more := self._stage(state, admitted | {i: ready[i]}):
                    admitted[i], stage = ready[i], more
                else:
                    held.add(i)
            if admitted:
                return _NextRound(admitted, stage, seconds, True, held)
        return None

    def _here(self, state: State) -> Stage:
        return Stage(JointGoal((), {}, {}), self.script.positions, state, self.script.acting)

    def _stage(self, state: State, arriving: Mapping[int, _Step]) -> Stage | None:
        aim = all_of(atom(self._problem.names[i], step.action) for i, step in arriving.items())
        hold = self._context.pruned.hold(state)
        return next(self._itinerary.towards(self._here(state), [aim], hold), None)

    def _round(self, state: State, choice: _NextRound) -> State | None:
        arriving, stage, seconds, hurry, held = choice
        if stage is None:
            return None
        script, at = self.script.copy(), self._here(state)
        invariants = self._itinerary.invariants(at, state)
        goal = stage.goal._replace(invariants=invariants, bound_for=self._stations())
        wishes = self._wishes(at, goal, seconds, held) if hurry else {}
        if (leg := self._drive(script.positions, goal, wishes)) is None:
            return None
        script.move(leg)
        left = {i: each - seconds for i, each in self._left.items()}
        script.end(i for i in left if left[i] <= 1e-9)
        script.begin({i: arriving.get(i, (action, "")) for i, action in stage.begins})
        script.end(script.brief)
        if (after := self._after(state, script)) is not None:
            actions, self.script = self._mission.actions, script
            self._left = {i: actions[each.action].seconds for i, each in script.open.items()}
            self._left |= {i: left[i] for i in script.open if i in left and i not in arriving}
            for i in arriving:
                self._queues[i].popleft()
            self._count_closed()
        return after

    def _wishes(self, at: Stage, goal: JointGoal, seconds: float, held: Collection[int]) -> Wishes:
        wishes, ready, trips = {}, self._ready().keys() - set(held), self._trips()
        for i, (metres, way) in trips.items():
            if i not in goal.pins and 0 < metres < math.inf:
                most = metres if i in ready else metres - _STANDOFF * self._problem.radii[i]
                share = max(min(self._speeds[i] * seconds, most), 0.0) / metres
                wishes[i] = as_vector(way[-1]), share
        # A robot that is through with its jobs makes for the task's next goal.
        idle = {i for i, queue in enumerate(self._queues) if not queue} - goal.fixed
        number, pruned = self._problem.number, self._context.pruned
        aims = (
            x for x in pruned.aims(at.state, None) if {number[y.robot] for y in x.atoms()} <= idle
        )
        for stage in self._itinerary.towards(
            at, list(islice(aims, _MOST_AIMS if idle else 0)), TRUE
        ):
            for i, pin in stage.goal.pins.items():
                metres = self._context.geodesics.reach(
                    i, as_vector(at.positions[i]), stage.goal.places[i], TRUE
                )[0]
                if 0 < metres < math.inf and i not in goal.pins:
                    wishes.setdefault(i, (pin, min(self._speeds[i] * seconds / metres, 1.0)))
        return wishes

    def _detour(self, state: State) -> State | None:
        """Go on with the task, until some robot's next step is allowed."""
        script, names, pruned = self.script.copy(), self._problem.names, self._context.pruned
        script.end(i for i, each in script.open.items() if each.job or not each.tied)
        if (now := self._after(state, script)) is None:
            return None
        steps = [atom(names[i], queue[0].action) for i, queue in enumerate(self._queues) if queue]

        def enough(stage: Stage) -> bool:
            options = self._itinerary.towards(stage, steps, pruned.hold(stage.state))
            return self._leaves_room(stage.state, state) and next(options, None) is not None

        start = Stage(JointGoal((), {}, {}), script.positions, now, script.acting)
        stages = self._itineraries().until(start, enough)
        if not stages or not play(script, stages, lambda at, x: self._drive(at, x[0], {}), False):
            return None
        if (after := self._after(state, script)) is not None:
            self.script, self._left = script, dict.fromkeys(script.open, 0.0)
            self._count_closed()
        return after

    def _after(self, state: State, script: Script) -> State | None:
        """A state that the script's new letters lead to, rather one that promises nothing new."""
        pruned, lasting = self._context.pruned, self._context.pruned.lasting(state)
        afters = self._context.automaton.run([state], script.word[len(self.script.word) :])
        ranked = sorted((pruned.lasting(x) != lasting, pruned.distance(x), x) for x in afters)
        alive = (x for _, far, x in ranked if far < math.inf and not pruned.blocked(x, state))
        return next((x for x in alive if self._leaves_room(x, state, script)), None)

    def _leaves_room(self, state: State, before: State, script: Script | None = None) -> bool:
        """Whether what `state` forbids for good still allows every step. `script` may be ahead."""
        pruned, names = self._context.pruned, self._problem.names
        if (lasting := pruned.lasting(state)) == pruned.lasting(before):
            return True
        new = [*script.open.values(), *script.closed[self._counted :]] if script else []
        taken = {x.robot for x in new if x.job and x.first >= len(self.script.points) - 1}
        steps = {
            (name, step.action)
            for name, queue in zip(names, self._queues)
            for step in islice(queue, int(name in taken), None)
        }
        return all(pruned.feasible(all_of([lasting, atom(*step)])) for step in sorted(steps))

    def _count_closed(self) -> None:
        for each in self.script.closed[self._counted :]:
            if each.job in self._owed:
                self._owed[each.job] -= 1
        self._counted = len(self.script.closed)
