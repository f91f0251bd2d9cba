"""Rotas for a mission under way, without a plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from tlrrt_ros.logic.formula import all_of
from tlrrt_ros.logic.split import operands, split
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import objective_of
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.work.rota import Rota, Scheduler
from tlrrt_ros.search.work.travel import Travel


class Dealer:
    """It measures the ways in `mission`'s workspace once, for all the jobs that are owed then."""

    def __init__(self, mission: Mission, level: int = 0) -> None:
        self.workspace, self._clock = mission.workspace, Clock(None, None)
        # Of the task, only what each robot must always keep to decides where it can go.
        rules = [x for x in split(mission.parts, mission.names) if x.op == "G"]
        always = all_of(x.args[0] for x in rules if not x.args[0].temporal)
        own = [x for x in operands(always, "&") if len({y.robot for y in x.atoms()}) == 1]
        state = replace(
            mission.state, owed=tuple(x.over([y]) for x in rules[:1] for y in own), out=()
        )
        mission = replace(mission, resume=state)
        problem = Problem(mission, objective_of(mission))
        steps = dict.fromkeys(step for steps in mission.steps_owed.values() for step in steps)
        self._travel = Travel(SearchContext(problem, problem.start, level, self._clock), [*steps])
        if level == 0 and Scheduler(mission, self._travel).undoable:
            self._travel = Dealer(mission, 1)._travel

    def deal(
        self,
        mission: Mission,
        known: Rota,
        given: Mapping[str, int],
        barred: Collection[tuple[str, int]],
    ) -> Rota:
        """A rota from `mission`'s state, without the jobs that nobody can do; see `Scheduler`."""
        scheduler = Scheduler(mission, self._travel, given, barred)
        rng = np.random.default_rng([mission.settings.seed, len(scheduler.jobs)])
        return scheduler.best(rng, self._clock, 1, known)
