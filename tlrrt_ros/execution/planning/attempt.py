"""Tries at a plan for a brief: from where the robots are, and from the task's state."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tlrrt_ros.errors import InputError, NoPlanError, TlrrtError
from tlrrt_ros.execution.planning.brief import Brief
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.stretch import up_to_cycle
from tlrrt_ros.execution.protocol import Basis, Report, WorkReport, owed_in, tolerance_of
from tlrrt_ros.execution.revision import Revision, caught_up
from tlrrt_ros.execution.signals import SignalBoard
from tlrrt_ros.mission.mission import Mission, Resume
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.work import Doing, Headway
from tlrrt_ros.search.options import KnownRoute, RouteUse

ATTEMPTS = 3  # searches that may time out before a replan waits for something to change


@dataclass
class Attempt:
    brief: Brief
    search: SearchRequest
    assumed: bool  # some start was the mission's, for want of a pose
    basis: Basis
    number: int = 1
    needed: bool = False  # it failed, and the robots are held for want of a plan
    outcome: Plan | TlrrtError | None = None

    def fits(self, mission: Mission) -> bool:
        """Whether the robots are still where this search began."""
        moved = np.linalg.norm(mission.starts - self.search.mission.starts, axis=1).max()
        return bool(moved <= tolerance_of(mission))

    @property
    def optional(self) -> bool:
        """Whether it only changes to a better plan, so that the old one may as well go on."""
        return self.search.route is not None and self.search.route.use is RouteUse.ONLY

    def kept(self, plan: Plan) -> KnownRoute | None:
        """The route that `plan` has got back onto, if it has."""
        route = self.search.route
        kept = route and route.use is not RouteUse.BEGIN and np.array_equal(route.cycle, plan.cycle)
        return route if kept else None

    @property
    def worth_repeating(self) -> bool:
        return type(self.outcome) is NoPlanError and self.number < ATTEMPTS


@dataclass
class Attempts:
    """The tries that still matter."""

    current: Attempt | None = None  # the search under way
    failed: Attempt | None = None  # not to be repeated until something changes
    made: Attempt | None = None  # the one behind the plan that is out, until an executor has that

    def failed_for(self, brief: Brief | None) -> Attempt | None:
        return self.failed if self.failed and self.failed.brief is brief else None

    def still_failed(
        self, brief: Brief, mission: Mission, assumed: bool, basis: Basis
    ) -> Attempt | None:
        """The brief's failed try, if the map, the starts and the basis are still the same."""
        failed = self.failed_for(brief)
        if failed and failed.assumed and not assumed and type(failed.outcome) is InputError:
            return None  # a start that was refused as written may be backed out of as measured
        same = (
            failed
            and failed.basis == basis
            and mission.workspace == failed.search.mission.workspace
        )
        return failed if failed and same and failed.fits(mission) else None

    def abandon(self) -> None:
        if self.current is not None:
            self.current.search.cancel.set()
            self.current = None


def search_for(
    brief: Brief,
    mission: Mission,
    last: Report | None,
    basis: Basis,
    haste: float | None,
    number: int,
) -> SearchRequest:
    """`last` is the executor's last word on the brief. Raises InputError if that makes no sense."""
    options = {**brief.options, **({"seed": number} if number > 1 else {})}
    mission = replace(mission, stance=basis.stance)
    if last is not None and last.begun:
        mission = resumed(mission, last, brief.revision)
    # The search's own lead-in is short, so it may have failed to get a robot out of a tight spot.
    return SearchRequest(mission, haste, options, roomy=number > 1)


def basis_for(brief: Brief, last: Report | None, signals: SignalBoard) -> Basis:
    """What a search would allow for now."""
    if last is None or not last.begun:
        return Basis.at_start(brief.mission, signals, brief.revision)
    return replace(last.basis, revision=brief.revision.number, ruling=brief.revision.ruling)


def rest_of_route(plan: Plan, progress: float, ends_lap: bool) -> KnownRoute:
    """The running plan, for a hurried replan. `ends_lap` is as in its directive."""
    ahead = up_to_cycle(plan, progress)
    if plan.stays:  # nothing is driven for good, so any gain is welcome
        return KnownRoute(ahead, plan.cycle, RouteUse.BEGIN)
    mid_lap = ends_lap or progress >= len(plan.prefix) - 1
    return KnownRoute(ahead, plan.cycle, RouteUse.KEEP, mid_lap)


def resumed(mission: Mission, last: Report, revision: Revision) -> Mission:
    """`mission` from the task's state in a report. Raises InputError if that makes no sense."""
    work = last.work or WorkReport()
    out = () if last.fleet else work.out  # a fleet's planner sees to those itself
    # A revised mission lacks the jobs that are dropped or forgotten.
    gone = {x.job for x in work.jobs if x.job not in mission.jobs and revision.number}
    taken = (x for x in work.jobs if x.state.taken and x.job not in gone)
    headway = tuple(Headway(x.job, x.robot, x.steps) for x in taken)
    deeds = (x for x in work.doing if x.robot not in out)
    doing = tuple(Doing(x.robot, x.action, "" if x.job in gone else x.job, x.tied) for x in deeds)
    owed = caught_up(owed_in(last, mission), last.basis.revision, revision)
    resume = Resume(last.plan_id, owed, last.excused, headway, doing, out)
    if unknown := resume.unknown_to(mission):
        raise InputError(f"the executor reports {unknown}, which the mission does not have")
    return replace(mission, resume=resume, stance=last.basis.stance)
