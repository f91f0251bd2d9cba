"""Tries at a plan for a brief: from where the robots are, and from the task's state."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tlrrt_ros.errors import InputError, NoPlanError, TlrrtError
from tlrrt_ros.execution.planning.brief import Brief
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.stretch import up_to_cycle
from tlrrt_ros.execution.protocol import Report, WorkReport, owed_in, tolerance_of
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

    def still_failed(self, brief: Brief, mission: Mission, assumed: bool) -> Attempt | None:
        """The brief's failed try, if `mission` has neither another map nor other starts."""
        failed = self.failed_for(brief)
        if failed and failed.assumed and not assumed and type(failed.outcome) is InputError:
            return None  # a start that was refused as written may be backed out of as measured
        same = failed and mission.workspace == failed.search.mission.workspace
        return failed if failed and same and failed.fits(mission) else None

    def abandon(self) -> None:
        if self.current is not None:
            self.current.search.cancel.set()
            self.current = None


def search_for(
    brief: Brief, mission: Mission, last: Report | None, haste: float | None, number: int
) -> SearchRequest:
    """`last` is the executor's last word on the brief. Raises InputError if that makes no sense."""
    options = {**brief.options, **({"seed": number} if number > 1 else {})}
    if last is not None and last.begun:
        mission = resumed(mission, last)
    # The search's own lead-in is short, so it may have failed to get a robot out of a tight spot.
    return SearchRequest(mission, haste, options, roomy=number > 1)


def rest_of_route(plan: Plan, progress: float, ends_lap: bool) -> KnownRoute:
    """The running plan, for a hurried replan. `ends_lap` is as in its directive."""
    ahead = up_to_cycle(plan, progress)
    if plan.stays:  # nothing is driven for good, so any gain is welcome
        return KnownRoute(ahead, plan.cycle, RouteUse.BEGIN)
    mid_lap = ends_lap or progress >= len(plan.prefix) - 1
    return KnownRoute(ahead, plan.cycle, RouteUse.KEEP, mid_lap)


def resumed(mission: Mission, last: Report) -> Mission:
    """`mission` from the task's state in a report. Raises InputError if that makes no sense."""
    work = last.work or WorkReport()
    out = () if last.fleet else work.out  # a fleet's planner sees to those itself
    headway = tuple(Headway(x.job, x.robot, x.steps) for x in work.jobs if x.state.taken)
    doing = tuple(Doing(x.robot, x.action, x.job) for x in work.doing if x.robot not in out)
    resume = Resume(last.plan_id, owed_in(last, mission), last.excused, headway, doing, out)
    if unknown := resume.unknown_to(mission):
        raise InputError(f"the executor reports {unknown}, which the mission does not have")
    return replace(mission, resume=resume)
