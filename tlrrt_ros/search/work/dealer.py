"""Rotas for a mission under way, without a plan."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from tlrrt_ros.logic.formula import Formula, all_of
from tlrrt_ros.logic.normal import temporal
from tlrrt_ros.logic.readings import is_invariant
from tlrrt_ros.logic.split import operands, split
from tlrrt_ros.mission.mission import Mission, Resume
from tlrrt_ros.mission.signals import Stance
from tlrrt_ros.mission.work import Job
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import objective_of
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.work.rota import Rota, Scheduler
from tlrrt_ros.search.work.travel import Travel
from tlrrt_ros.world.workspace import Workspace


class Dealer:
    """It measures the ways in `mission`'s workspace once, for all the jobs that are owed then."""

    def __init__(self, mission: Mission, steps: Iterable[str] = (), level: int = 0) -> None:
        """It is also ready for those of the `steps` that the mission has."""
        self._terms, self._clock = _terms(mission), Clock(None, None)
        owed = (step for each in mission.steps_owed.values() for step in each)
        self.steps = dict.fromkeys([*(step for step in steps if step in mission.actions), *owed])
        state, jobs = Resume("", self._terms[1]), {step: Job((step,)) for step in self.steps}
        plain = replace(mission, resume=state, jobs=jobs, signals={}, stance=Stance())
        problem = Problem(plain, objective_of(plain))
        context = SearchContext(problem, problem.start, level, self._clock)
        self._travel: Travel = Travel(context, [*self.steps])
        self.undoable: list[str] = Scheduler(mission, self._travel).undoable
        if level == 0 and self.undoable:
            finer = Dealer(mission, self.steps, 1)
            self._travel, self.undoable = finer._travel, finer.undoable

    def suits(self, mission: Mission) -> bool:
        owed = (step for each in mission.steps_owed.values() for step in each)
        return self.steps.keys() >= {*owed} and self._terms == _terms(mission)

    def deal(
        self,
        mission: Mission,
        known: Rota,
        given: Mapping[str, int],
        barred: Collection[tuple[str, int]],
    ) -> tuple[Rota, dict[str, float]]:
        """A rota from `mission`'s state, and its `ends`; see `Scheduler`."""
        scheduler = Scheduler(mission, self._travel, given, barred)
        rng = np.random.default_rng([mission.settings.seed, len(scheduler.jobs)])
        return scheduler.best(rng, self._clock, 1, known), scheduler.ends


def _terms(mission: Mission) -> tuple[Workspace, tuple[Formula, ...]]:
    """Of the task, only what each robot must always keep to decides where it can go."""
    rules = (x.args[0] for x in split(mission.parts, mission.names) if is_invariant(x))
    own = [x for x in operands(all_of(rules), "&") if len({y.robot for y in x.atoms()}) == 1]
    return mission.workspace, tuple(temporal("G", rule) for rule in own)
