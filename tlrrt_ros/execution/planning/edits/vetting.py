"""Whether an addition can be done beside the rest. It runs in a worker, while the robots go on."""

from __future__ import annotations

import threading
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tlrrt_ros.errors import ImpossibleError, TlrrtError
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.ties import Piece, groups_of, pieces_of, ties_in
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.part import hoped_for, part_of
from tlrrt_ros.mission.work import Need

PATIENCE = 5.0  # seconds for each search


@dataclass(eq=False)
class Vetting:
    """`mission` is in the run's state, and has the added `jobs`, but not the added `parts`.

    Only the robots concerned are planned for, and each signal is taken to be as the task would have
    it: what a signal stands in the way of is deferred, not refused.
    """

    mission: Mission
    parts: Sequence[Formula]
    jobs: Sequence[str]
    cancel: threading.Event = field(default_factory=threading.Event)
    background = True

    def run(self, on_progress: object = None, **options: Any) -> TlrrtError | None:
        """The reason to refuse it, if there is one."""
        owed = (*self.mission.owed, *self.parts)
        whole = hoped_for(replace(self.mission, resume=replace(self.mission.state, owed=owed)))
        pieces = pieces_of(whole.parts, whole.names, whole.actions)
        labels = {part.label for part in self.parts}
        new = [piece for piece in pieces if piece.formula.label in labels]
        robots, jobs = {name for piece in new for name in piece.robots}, list(self.jobs)
        if not all(piece.visits for piece in new):  # it may be in the way of the old jobs too
            jobs += [x for x in whole.steps_owed if not robots.isdisjoint(whole.doers(x))]
        jobs = samples(whole, jobs)
        doers = [whole.doers(job) for job in jobs]
        # One robot for each job is usually enough, and much quicker.
        for team in dict.fromkeys([tuple(x[:1] for x in doers), tuple(doers)]):
            names = robots.union(*team)
            if (error := self._failure(whole, pieces, new, names, jobs)) is None:
                return None
        if isinstance(error, ImpossibleError) and not labels.isdisjoint(error.blame):
            return error
        old = [piece for piece in pieces if piece not in new]
        jobs = [job for job in jobs if job not in self.jobs]
        # What fails without the addition too is no reason to refuse that.
        return None if self._failure(whole, old, [], names, jobs) else error

    def _failure(
        self,
        whole: Mission,
        pieces: Sequence[Piece],
        new: Sequence[Piece],
        robots: set[str],
        jobs: Sequence[str],
    ) -> TlrrtError | None:
        begun = {each.robot for each in whole.state.headway if each.job in jobs}
        groups = groups_of(whole.names, [*ties_in(pieces), *(piece.robots for piece in new)])
        names = [x for group in groups if not (robots | begun).isdisjoint(group) for x in group]
        names = names or list(whole.names[:1])
        parts = [piece.formula for piece in pieces if piece.robots <= {*names}]
        plain = {name: replace(whole.jobs[name], after=(), priority=0) for name in jobs}
        options = {"first": True, "time_limit": PATIENCE}
        mission = part_of(whole, names, parts, plain)
        outcome = SearchRequest(mission, None, options, self.cancel, measured=True).run()
        return outcome if isinstance(outcome, TlrrtError) else None


def samples(mission: Mission, jobs: Iterable[str], tried: Container[Need] = ()) -> list[str]:
    """Few of the jobs, that have between them every need of the rest which is not `tried`."""
    found, seen = [], set[Need]()
    for job in jobs:
        if needs := {x for x in job_needs(mission, job) if x not in tried} - seen:
            found.append(job)
            seen |= needs
    return found


def job_needs(mission: Mission, job: str) -> set[Need]:
    return {(step, mission.doers(job)) for step in mission.jobs[job].steps}
