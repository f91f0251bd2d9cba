"""Searches for a better plan while the robots drive.

Each search begins at a *fork*: a place on the running plan that the robots will not reach before
it has ended. So its plan can take over anywhere on the way there, with no more than a brief stop.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.planning.attempt import resumed
from tlrrt_ros.execution.planning.brief import Brief
from tlrrt_ros.execution.planning.forecast import after
from tlrrt_ros.execution.planning.merit import Prospect, worth_changing
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.stretch import progress_after, stretch, up_to_cycle
from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.search.options import KnownRoute, RouteUse
from tlrrt_ros.search.problem.objective import objective_of
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.workspace import Workspace

# Seconds for each search of a series, which ends with the first that stops improving by itself.
# The first is all that a small team needs, and its near fork lets the gain begin soon.
SERIES = 2.0, 10.0, 15.0, 15.0
USED_UP = 0.85  # of its time; a search keeps up to a tenth back for checking its last plan
LEAD = 1.0  # seconds added for the age of a report, and for braking
# SLAM frees some cell all the time, so a series for a freer workspace is followed by a rest: a few
# times as long as its last search, within these seconds.
RESTS_A_SEARCH, SHORTEST_REST, LONGEST_REST = 3, 5.0, 20.0
PREFIX_DISCOUNT = 0.1  # of `prefix_weight`, or the cycle would stay put to save the way to a better


@dataclass
class _Fork:
    search: SearchRequest
    number: int  # in the series
    progress: float
    old: Prospect  # from there on
    laps: int | None  # left to drive, if they ever end
    better: Plan | None = None


class Improver:
    def __init__(self, wall: Callable[[], float]) -> None:
        self._wall = wall
        self._fork: _Fork | None = None
        self._due = len(SERIES)  # the next search of the series
        self._count = 0  # of searches, so that each has a seed of its own
        self._workspace: Workspace | None = None
        self._freer = self._for_freedom = False
        self._rested_at = -math.inf

    @property
    def ready(self) -> bool:
        """Whether a better plan waits to take over."""
        return self._fork is not None and self._fork.better is not None

    def begin_anew(self, workspace: Workspace | None, *, hurried: bool) -> None:
        """Take note of a plan that owes nothing to an earlier one."""
        self.interrupt()
        self._due, self._workspace = 0 if hurried else len(SERIES), workspace
        self._freer = self._for_freedom = False

    def interrupt(self) -> None:
        """Drop what was begun, since the plan may change. It is begun again later."""
        if self._fork is not None:
            self._fork.search.cancel.set()
            self._due, self._fork = self._fork.number, None

    def settle(self) -> None:
        """The better plan has taken over, or could not."""
        self._fork = None

    def cancel(self) -> bool:
        """End the series. Returns whether a search was under way."""
        searching = self._fork is not None
        self.begin_anew(self._workspace, hurried=False)
        return searching

    def step(
        self, brief: Brief, plan: Plan, last: Report, mission: Mission, mid_lap: bool
    ) -> SearchRequest | None:
        """A search to begin, if one is due. The robots follow `plan`, in `mission.workspace`."""
        workspace = mission.workspace
        if workspace != self._workspace:
            self._freer |= self._workspace is not None and _freer(workspace, self._workspace)
            self._workspace = workspace
        if self._fork is not None:
            return None
        if self._freer and self._due == len(SERIES) and self._wall() >= self._rested_at:
            self._due, self._for_freedom = 0, True
        if self._due == len(SERIES):
            return None
        self._freer = False
        try:
            self._fork = self._fork_of(
                brief, plan, last, resumed(mission, last, brief.revision), mid_lap
            )
        except InputError:
            self._fork = None
        if self._fork is None:
            self._due = len(SERIES)
        return self._fork.search if self._fork else None

    def finish(self, search: SearchRequest, outcome: Plan | TlrrtError) -> None:
        fork = self._fork
        if fork is None or fork.search is not search:
            return
        spent = outcome.stats.get("planning_s", 0.0) if isinstance(outcome, Plan) else math.inf
        cut_short, first = spent > USED_UP * SERIES[fork.number], fork.number == 0
        self._due += 1
        if self._for_freedom:
            rest = min(max(RESTS_A_SEARCH * spent, SHORTEST_REST), LONGEST_REST)
            self._rested_at = self._wall() + rest
        # The first search is too brief to stop the robots for, unless it had the time it needed.
        if isinstance(outcome, Plan) and not (first and cut_short):
            new = Prospect(outcome.prefix, outcome.cycle)
            if worth_changing(objective_of(search.mission), fork.old, new, fork.laps):
                fork.better = outcome
        if not cut_short:
            self._due = len(SERIES)
        if fork.better is None:
            self._fork = None

    def route(self, plan: Plan, progress: float) -> KnownRoute:
        """Along the running `plan` to the fork, and on by the better one."""
        fork = self._fork
        assert fork is not None and fork.better is not None
        ahead = np.concatenate([stretch(plan, progress, fork.progress), fork.better.prefix[1:]])
        return KnownRoute(ahead, fork.better.cycle, RouteUse.ONLY)

    def _fork_of(
        self, brief: Brief, plan: Plan, last: Report, mission: Mission, mid_lap: bool
    ) -> _Fork | None:
        seconds, loop = SERIES[self._due], len(plan.prefix) - 1
        speeds = np.array([robot.max_speed for robot in mission.robots])
        progress = progress_after(plan, last.progress, seconds + LEAD, speeds)
        if plan.stays and progress >= loop:
            return None
        there = after(mission, stretch(plan, last.progress, progress))
        weight = PREFIX_DISCOUNT * there.settings.prefix_weight
        if not (plan.stays or brief.laps):
            there = replace(there, settings=replace(there.settings, prefix_weight=weight))
        old = Prospect(up_to_cycle(plan, progress), plan.cycle, mid_lap or progress >= loop)
        route = KnownRoute(old.prefix, plan.cycle, RouteUse.BEGIN)
        self._count += 1
        options = {**brief.options, "seed": self._count, "time_limit": seconds}
        search = SearchRequest(there, None, options, route=route, background=True)
        return _Fork(
            search, self._due, progress, old, brief.laps - last.laps if brief.laps else None
        )


def _freer(new: Workspace, old: Workspace) -> bool:
    """Whether some place may have become free."""
    return (
        new.bounds != old.bounds
        or not set(old.obstacles) <= set(new.obstacles)
        or _opened(new.grid, old.grid)
        or _opened(new.keepout, old.keepout)
    )


def _opened(new: Grid | None, old: Grid | None) -> bool:
    if new is None or old is None:
        return old is not None
    layouts = [(grid.free.shape, grid.resolution, grid.origin) for grid in (new, old)]
    return layouts[0] != layouts[1] or bool((new.free & ~old.free).any())
