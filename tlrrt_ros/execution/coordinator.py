"""The planner node without ROS: when to hold, plan, replan, adopt or do nothing.

`protocol` describes how to drive it.
"""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import CancelledError, InputError, TlrrtError
from tlrrt_ros.execution.agenda import Agenda, Job
from tlrrt_ros.execution.attempt import Attempt, search_for
from tlrrt_ros.execution.blockage import Lookout, blockage
from tlrrt_ros.execution.peer import Peer
from tlrrt_ros.execution.protocol import SILENCE, Directive, Report
from tlrrt_ros.execution.search import Search, Ticket
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.workspace import Workspace

REPLAN_TIME = 0.3  # seconds for which waiting robots let a replan improve


class Coordinator:
    def __init__(
        self,
        mission: Mission | None,
        replan_time: float = REPLAN_TIME,
        wall: Callable[[], float] = time.monotonic,
    ) -> None:
        self.replan_time, self._wall = replan_time, wall
        self.plan: Plan | None = None
        self.status = "waiting", "starting" if mission and mission.task else "waiting for a task"
        self._agenda, self._peer = Agenda(mission), Peer(wall)
        self._directive = Directive()
        self._positions: Mapping[str, Sequence[float]] = {}
        self._attempt: Attempt | None = None  # the search under way
        self._failed: Attempt | None = None  # not to be repeated until something changes
        self._made: Attempt | None = None  # the search behind `plan`, until an executor has that
        self._lookout, self._held_at = Lookout(), 0.0

    @property
    def mission(self) -> Mission | None:
        return self._agenda.mission

    @property
    def report(self) -> Report | None:
        return self._peer.report

    @property
    def directive(self) -> Directive:
        heard, echo = tuple(self._agenda.heard), self._peer.last_on(self._directive.run)
        if echo is not None:  # without what changes all the time, and means nothing later
            echo = replace(echo, progress=float(echo.waypoint), held="", positions=())
        return replace(self._directive, blocked=bool(self._lookout.blocked), heard=heard, echo=echo)

    def set_map(self, grid: Grid) -> None:
        if self._agenda.grid is None:  # it may be the word that an adopted hold waits for
            self._lookout.checked = None
        self._agenda.grid = grid

    def set_task(self, text: str) -> None:
        report, job = self.report, self._agenda.wanted or self._agenda.active
        over = job and report and report.run == job.run and report.state in ("done", "fault")
        goal = job is not None and job.source == "goal" and not (over or self._directive.stop)
        try:
            news = self._agenda.hear(text, self._wall(), goal)
        except InputError as error:
            self.status = "failed", str(error)
            return
        if news and not self._agenda.wanted:
            self._settle_status()
        elif news and self._attempt is None and not self._failed_for(self._agenda.wanted):
            self.status = "waiting", "starting"  # an earlier message's fault is no longer news

    def set_positions(self, positions: Mapping[str, Sequence[float]]) -> None:
        self._positions = positions

    def hear_report(self, text: str) -> None:
        self._peer.hear_report(text)

    def hear_plan(self, text: str) -> None:
        self._peer.hear_plan(text)

    def request_plan(self) -> Ticket:
        """Plan again: from the task's state mid-run, and from its beginning once a run is over."""
        agenda, mission = self._agenda, self.mission
        job = agenda.wanted or agenda.active
        if job is None or mission is None or mission.task is None or not mission.workspace.known:
            missing = "task" if mission is None or mission.task is None else "map"
            return Ticket(outcome=InputError(f"there is no {missing} yet"))
        last = self._peer.last_on(job.run)
        if last and last.begun and last.state in ("idle", "done", "fault"):
            agenda.want(job := Job(job.mission, "call"))
        self._failed = None
        return job.ticket()

    def submit(self, mission: Mission, laps: int = 0, **options: Any) -> Ticket:
        job = Job(replace(mission, resume=None), "goal", laps=laps, options=options)
        self._agenda.want(job)
        return job.ticket()

    def withdraw(self, ticket: Ticket) -> None:
        wanted, active = self._agenda.wanted, self._agenda.active
        if wanted and ticket in wanted.tickets:
            self._fail(wanted, CancelledError("the goal was cancelled"))
        elif not (active and ticket in active.tickets):
            return
        self._directive = replace(self._directive, stop=uuid.uuid4().hex)

    def cancel(self) -> bool:
        attempt, job = self._attempt, self._agenda.wanted or self._agenda.active
        if job is None or (attempt is None and self.status[0] != "planning"):
            return False
        self._failed = attempt or self._attempt_for(job)
        self._failed.outcome = CancelledError("the search was cancelled")
        self._abandon()
        self._fail(job, self._failed.outcome)
        return True

    def finish(self, search: Search, outcome: Plan | TlrrtError) -> None:
        if self._attempt is not None and self._attempt.search is search:
            self._attempt.outcome = outcome

    def step(self) -> Search | None:
        """Decide. Returns a search to begin, if there is one."""
        self._adopt()
        if self._attempt and self._attempt.outcome and self._peer.settled:
            self._conclude(self._attempt)
        if (active := self._agenda.active) and self.plan:
            last = self._peer.last_on(active.run)
            self._lookout.check(self.plan, last, self._agenda.on_map(active.mission))
        job, reason = self._need()
        if self._attempt is not None and self._attempt.job is not job:
            self._abandon()
        if job is None:
            # A replan that is no longer needed has not failed.
            if self.status[0] == "planning" or (self._failed and self._failed.needed):
                self._settle_status()
            self._hold("")
            self._failed = None
            return None
        mission = self._agenda.on_map(job.mission)
        if mission.task is None or not mission.workspace.known:
            self._hold(self._lookout.blocked)
            if self.status[0] != "failed":
                self.status = "waiting", f"waiting for a {'map' if mission.task else 'task'}"
            return None
        if self._attempt is not None:
            # A pose that arrives late is better than the mission's start.
            if not self._attempt.assumed or self._attempt.fits(self._placed(mission)[0]):
                return None
            self._abandon()
        return self._begin(job, reason)

    def _need(self) -> tuple[Job | None, str]:
        """The job that needs a plan, and why."""
        job = self._agenda.active
        if self._agenda.wanted is not None or job is None:
            return self._agenda.wanted, "planning a new task"
        last = self._peer.last_on(job.run)
        request = last.request if last and last.plan_id == self._directive.plan_id else ""
        made = None if self.report else self._made
        if made and made.assumed and not made.fits(self._placed(job.mission)[0]):
            request = "the robots are not at the mission's starts"
        reason = self._lookout.blocked or request or "planner/plan was called" * job.awaited
        return job if reason else None, f"replanning: {reason}"

    def _failed_for(self, job: Job | None) -> Attempt | None:
        return self._failed if self._failed and self._failed.job is job else None

    def _begin(self, job: Job, reason: str) -> Search | None:
        failed = self._failed_for(job)
        if failed is not None:
            mission = self._placed(self._agenda.on_map(job.mission))[0]
            if mission.workspace != failed.search.mission.workspace or not failed.fits(mission):
                failed = None
            elif self.plan is None or not failed.worth_repeating:
                self._hold(f"{reason}, which failed: {failed.outcome}")
                failed.needed = True
                return None
        self._hold(reason)
        self.status = "planning", reason
        if not self._peer.ready(self._directive) and self._wall() - self._held_at < SILENCE:
            return None
        try:
            self._attempt = self._attempt_for(job, failed.number + 1 if failed else 1)
        except InputError as error:
            self._fail(job, error)
            return None
        return self._attempt.search

    def _attempt_for(self, job: Job, number: int = 1) -> Attempt:
        mission, assumed = self._placed(self._agenda.on_map(job.mission))
        last, report = self._peer.last_on(job.run), self.report
        # Robots that hold wait only briefly, unless a goal asked for its own time limit.
        holding = report is not None and report.state == "holding"
        unasked = last is not None and last.begun and not job.awaited
        hurried = unasked or (holding and "time_limit" not in job.options)
        search = search_for(job, mission, last, self.replan_time if hurried else None, number)
        return Attempt(job, search, assumed, number)

    def _placed(self, mission: Mission) -> tuple[Mission, bool]:
        """`mission` from where the robots are, and whether any is only assumed at its start."""
        known, report = dict(self._positions), self.report
        if report and self.plan and report.held and report.plan_id == self.plan.id:
            known.update(zip(self.plan.robots, report.positions))
        size = mission.dimension
        starts = [(*known.get(robot.name, robot.start), 0.0)[:size] for robot in mission.robots]
        return mission.starting_at(np.array(starts)), not known.keys() >= set(mission.names)

    def _conclude(self, attempt: Attempt) -> None:
        job, plan, self._attempt = attempt.job, attempt.outcome, None
        if job is not (self._agenda.wanted or self._agenda.active):
            return
        if isinstance(plan, TlrrtError):
            self._failed = attempt
            self._fail(job, plan)
            return
        assert plan is not None
        mission, searched = self._agenda.on_map(job.mission), attempt.search.mission.workspace
        if mission.workspace != searched and blockage(plan, 0.0, mission, searched):
            return  # the map changed during the search, so the next step searches again
        fresh = job is self._agenda.wanted
        if fresh:
            self._agenda.activate(job)
        self._publish(job, plan, searched, "" if fresh else self._directive.stop)
        self._made = attempt
        job.answer(plan)

    def _publish(self, job: Job, plan: Plan, planned_in: Workspace | None, stop: str = "") -> None:
        start = job.source == "goal"
        self._directive = Directive(
            plan.id, job.run, self._peer.plan_id, start, job.laps, stop=stop
        )
        self.plan, self._lookout = plan, Lookout(planned_in)
        self._failed = self._made = None
        self._peer.expect(self._directive)
        self._settle_status()

    def _fail(self, job: Job, error: TlrrtError) -> None:
        job.answer(error)
        self.status = "failed", str(error)
        # With no plan out, a task stays on the agenda: a new map or pose may make it possible.
        if job is self._agenda.wanted and (self.plan is not None or job.source == "goal"):
            self._agenda.wanted = None

    def _adopt(self) -> None:
        """Take over a plan that the executor has from somebody else."""
        report, plan = self.report, self._peer.stranger(self._directive)
        if report is not None and report.plan_id == self._directive.plan_id:
            self._made = None
        if report is None or plan is None or plan.mission is None:
            return
        agenda = self._agenda
        if self._made and agenda.wanted is None and self._made.job.run != report.run:
            agenda.wanted, agenda.active = agenda.active, None  # the executor never took it
        job = Job(replace(plan.mission, resume=None), "executor", laps=report.lap_limit)
        job.run = report.run
        agenda.adopt(job, report.heard, self._wall())
        self._publish(job, plan, None)
        job.answer(plan)
        if report.blocked:  # by a map that this planner may not have heard yet
            self._lookout.blocked = "the last map blocked the plan"
            if agenda.grid is None:
                self._lookout.checked = job.mission.workspace
                self._failed = self._attempt_for(job)
                self._failed.outcome = InputError("that map has not arrived again")

    def _hold(self, reason: str) -> None:
        hold = self._directive.hold
        if not reason or self.plan is None:
            hold = reason = ""
        elif not hold:
            hold, self._held_at = uuid.uuid4().hex, self._wall()
        if (hold, reason) != (self._directive.hold, self._directive.reason):
            self._directive = replace(self._directive, hold=hold, reason=reason)

    def _abandon(self) -> None:
        if self._attempt is not None:
            self._attempt.search.cancel.set()
            self._attempt = None

    def _settle_status(self) -> None:
        if self.plan is not None:
            self.status = "planned", self.plan.summary
