"""The planner node without ROS: when to hold, plan, replan, adopt or do nothing."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import CancelledError, InputError, TlrrtError
from tlrrt_ros.execution.planning.agenda import Agenda
from tlrrt_ros.execution.planning.attempt import (
    Attempt,
    Attempts,
    basis_for,
    rest_of_route,
    search_for,
)
from tlrrt_ros.execution.planning.blockage import blockage
from tlrrt_ros.execution.planning.brief import Brief, Origin, Ticket
from tlrrt_ros.execution.planning.bulletin import Bulletin
from tlrrt_ros.execution.planning.edits.editor import Edit, Editor
from tlrrt_ros.execution.planning.edits.vetting import Vetting
from tlrrt_ros.execution.planning.fleet.dispatcher import Dispatcher
from tlrrt_ros.execution.planning.fleet.round import Decisions, Round
from tlrrt_ros.execution.planning.forecast import job_ends
from tlrrt_ros.execution.planning.improver import Improver
from tlrrt_ros.execution.planning.peer import Peer
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.status import PlannerState, PlannerStatus
from tlrrt_ros.execution.planning.whereabouts import Positions, placed, whereabouts
from tlrrt_ros.execution.protocol import (
    Basis,
    Directive,
    ExecutorState,
    FleetReport,
    Report,
    WallChart,
)
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.logic.ties import groups_of, pieces_of, ties_in
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import Deferral, Stance
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.raster import raster
from tlrrt_ros.world.shapes import Ball, Shape
from tlrrt_ros.world.workspace import Workspace

REPLAN_TIME = 0.3  # seconds for which waiting robots let a replan improve

Work = SearchRequest | Round | Vetting  # each has a `run` for another thread, and a `cancel`


class Coordinator:
    """Use it from one thread. Call `step` after each input and at 20 Hz, then publish what has
    changed of `walls`, `revision`, `directive`, `plan` and `status`, in that order. No input
    raises.
    """

    def __init__(
        self,
        mission: Mission | None,
        replan_time: float = REPLAN_TIME,
        wall: Callable[[], float] = time.monotonic,
        pace: Pace | None = None,
    ) -> None:
        """`pace` prevails over that of any mission."""
        self.replan_time, self._wall = replan_time, wall
        self._agenda, self._peer, self._attempts = Agenda(mission, pace), Peer(wall), Attempts()
        self._out, self._improver = Bulletin(self._peer, wall), Improver(wall)
        self._editor = Editor(self._agenda, self._peer)
        self._dispatcher: Dispatcher | None = None
        self._positions: Positions = {}
        self._walls: tuple[Workspace | None, WallChart | None] = None, None
        self._wait("starting" if mission and mission.task else "waiting for a task")

    @property
    def mission(self) -> Mission | None:
        """The current one, with the newest map."""
        return self._agenda.mission

    @property
    def seen(self) -> tuple[Shape, ...]:
        """What the lasers have found: the last of a 2-D `mission`'s obstacles."""
        return self._agenda.seen

    @property
    def plan(self) -> Plan | None:
        return self._out.plan

    @property
    def report(self) -> Report | None:
        """The executor's last, or None if it is silent."""
        return self._peer.report

    @property
    def silence(self) -> float:
        """The seconds since the executor's last report; infinite before its first."""
        return self._peer.silence

    @property
    def directive(self) -> Directive:
        directive = self._out.directive(self._agenda.heard, self._editor.edited)
        if (fleet := self._dispatcher) is None:
            return directive
        return replace(
            directive,
            amendment=fleet.amendment,
            notes=fleet.notes,
            awaited=fleet.awaited,
            assigned=fleet.assigned,
            blocked=fleet.shut_in,
            basis=fleet.basis,
            deferred=tuple(dict.fromkeys(map(str, fleet.deferred))),
        )

    @property
    def deferred(self) -> tuple[Deferral, ...]:
        """What the robots leave until a signal changes."""
        source = self._dispatcher or self.plan
        return source.deferred if source else ()

    @property
    def revision(self) -> Revision | None:
        """That of the run, if it has been revised."""
        active = self._agenda.active
        return active.revision if active and active.revision.number else None

    @property
    def routes(self) -> list[np.ndarray] | None:
        """At `pace: own`, the corners that each robot has yet to drive."""
        fleet = self.report and self._dispatcher and self._fleet_report
        return self._dispatcher.routes(fleet.progress) if fleet and self._dispatcher else None

    @property
    def _fleet_report(self) -> FleetReport | None:
        report = self.report
        return report.fleet if report and report.plan_id == self._out.orders.plan_id else None

    @property
    def walls(self) -> WallChart | None:
        """The same object for as long as the workspace is the same."""
        workspace = self._agenda.mapped
        if workspace is not None and workspace != self._walls[0]:
            self._walls = workspace, WallChart.of(raster(workspace))
        return self._walls[1]

    def set_map(self, grid: Grid) -> None:
        if self._agenda.grid is None:  # it may be the word that an adopted hold waits for
            self._out.lookout.checked = None
        self._agenda.grid = grid

    def set_keepout(self, mask: Grid) -> None:
        self._agenda.keepout = mask

    def set_task(self, text: str) -> None:
        report, agenda, brief = self.report, self._agenda, self._agenda.newest
        over = brief and report and report.run == brief.run and report.state.over
        goal = (
            brief is not None
            and brief.source is Origin.GOAL
            and not (over or self._out.orders.stop)
        )
        try:
            news = agenda.hear(text, self._wall(), goal)
        except InputError as error:
            self.status = PlannerStatus.failure(error)
            return
        if news and not agenda.wanted:
            self._settle_status()
        elif news and not (self._attempts.current or self._attempts.failed_for(agenda.wanted)):
            self._wait("starting")  # an earlier message's fault is no longer news

    def set_positions(self, positions: Positions) -> None:
        self._positions = positions
        self._agenda.likenesses.note(positions, self._wall())

    def hear_report(self, text: str) -> None:
        self._peer.hear_report(text)
        if report := self.report:
            self._agenda.seen = tuple(Ball((x, y), radius) for x, y, radius in report.seen)

    def hear_plan(self, text: str) -> None:
        self._peer.hear_plan(text)

    def hear_revision(self, text: str) -> None:
        self._peer.hear_revision(text)

    def hear_signal(self, name: str, value: bool, stamp: float, latched: bool = False) -> None:
        self._peer.signals.hear(name, value, stamp, latched)

    def edit(self, edit: Edit) -> Edit:
        """Take an addition or a drop. It gets its `outcome` in a later `revise`."""
        return self._editor.take(edit)

    def expected(self, edit: Edit) -> dict[str, float] | None:
        """In how many seconds each of its jobs should be done, or None until that is planned."""
        report, plan = self.report, self.plan
        if edit.run != self._out.orders.run or report is None or report.state.over:
            return None if report and report.basis.revision < edit.revision else {}
        if self._planned.revision < edit.revision or plan is None:
            return None
        ends = self._dispatcher.ends if self._dispatcher else job_ends(plan, report)
        return {job: ends[job] for job in edit.jobs if job in ends}

    def revise(self) -> Vetting | None:
        """Call it before `step`. Returns a vetting to begin, if there is one."""
        editor, agenda, vetting = self._editor, self._agenda, None
        self._adopt()
        if editor.waiting and self._peer.settled:
            last = agenda.active and self._peer.last_on(agenda.active.run)
            if agenda.newest is None and not agenda.open():
                editor.refuse_all(InputError("the planner has no mission"))
            elif agenda.wanted is not None:
                if (failed := self._attempts.failed_for(agenda.wanted)) and self.plan is None:
                    editor.refuse_all(InputError(f"the mission has no plan: {failed.outcome}"))
            elif last and last.state is ExecutorState.FAULT:
                editor.refuse_all(InputError(f"the run has ended in a fault: {last.message}"))
            elif agenda.active and self.mission and self.mission.workspace.known:
                vetting = editor.step(agenda.active, self._whereabouts, self._planned.revision)
        if answered := editor.last:
            if isinstance(answered.outcome, TlrrtError):
                self.status = PlannerStatus.failure(
                    answered.outcome, f"the {answered.kind} was refused"
                )
            elif self.status.state is PlannerState.FAILED and not self._attempts.failed:
                self._settle_status()
        editor.last = None
        return vetting

    def request_plan(self) -> Ticket:
        """Plan again: from the task's state mid-run, and from its beginning once a run is over."""
        brief, mission = self._agenda.newest, self.mission
        if brief is None or mission is None or mission.task is None or not mission.workspace.known:
            missing = "task" if mission is None or mission.task is None else "map"
            return Ticket(outcome=InputError(f"there is no {missing} yet"))
        last = self._peer.last_on(brief.run)
        if last and last.begun and (last.state.over or last.state is ExecutorState.IDLE):
            self._agenda.want(brief := Brief(brief.given, Origin.CALL))
        self._attempts.failed = None
        return brief.ticket()

    def submit(self, mission: Mission, laps: int = 0, **options: Any) -> Ticket:
        """Take a goal, which starts the robots and lifts a stop that came before it."""
        mission = replace(mission, resume=None, stance=Stance())
        brief = Brief(mission, Origin.GOAL, laps=laps, options=options, sent=self._wall())
        self._agenda.want(brief)
        return brief.ticket()

    def withdraw(self, ticket: Ticket) -> None:
        """Cancel a goal, and stop the robots."""
        wanted, active = self._agenda.wanted, self._agenda.active
        if wanted and ticket in wanted.tickets:
            self._fail(wanted, CancelledError("the goal was cancelled"))
        elif not (active and ticket in active.tickets):
            return
        self._out.call_off()

    def cancel(self) -> bool:
        """End the search. Returns whether there was one."""
        attempts, brief = self._attempts, self._agenda.newest
        if self._improver.cancel():
            attempts.abandon()
            return True
        if brief is None or not (attempts.current or self.status.state is PlannerState.PLANNING):
            return False
        attempts.failed = attempts.current or self._attempt_for(brief)
        attempts.failed.outcome = CancelledError("the search was cancelled")
        attempts.abandon()
        self._fail(brief, attempts.failed.outcome)
        return True

    def finish(self, search: Work, outcome: Plan | Decisions | TlrrtError | None) -> None:
        """Take what `search.run` returned."""
        if isinstance(search, Vetting) or outcome is None:
            self._editor.finish(search, outcome if isinstance(outcome, TlrrtError) else None)
            return
        if isinstance(search, Round) or isinstance(outcome, Decisions):
            if self._dispatcher and not isinstance(outcome, Plan):
                self._dispatcher.finish(search, outcome)
            return
        if (attempt := self._attempts.current) and attempt.search is search:
            attempt.outcome = outcome
        self._improver.finish(search, outcome)

    def step(self) -> Work | None:
        """Decide. Returns a search to begin, if there is one."""
        attempts = self._attempts
        self._adopt()
        if attempts.current and attempts.current.outcome and self._peer.settled:
            self._conclude(attempts.current)
        if (active := self._agenda.active) and self.plan and not self._dispatcher:
            last = self._peer.last_on(active.run)
            mission = self._agenda.on_map(active.mission)
            self._out.lookout.check(self.plan, last, mission, self._agenda.seen)
        brief, reason = self._need()
        if brief is not None:
            self._improver.interrupt()
            if self._dispatcher:
                self._dispatcher.interrupt()
        elif self._improver.ready and (self._driving or self._out.orders.hold):
            brief, reason = active, "changing to a better plan"
        current = attempts.current
        if current and (current.brief is not brief or current.optional != self._improver.ready):
            attempts.abandon()
        if brief is None:
            self._rest()
            return self._dispatch(self._dispatcher) if self._dispatcher else self._improve()
        mission = self._agenda.on_map(brief.mission)
        if mission.task is None or not mission.workspace.known:
            self._out.hold(self._out.lookout.blocked)
            if self.status.state is not PlannerState.FAILED:
                self._wait(f"waiting for a {'map' if mission.task else 'task'}")
            return None
        if attempts.current is not None:
            # A pose that arrives late is better than the mission's start.
            if not attempts.current.assumed or attempts.current.fits(self._placed(brief)):
                return None
            attempts.abandon()
        return self._begin(brief, reason)

    def _need(self) -> tuple[Brief | None, str]:
        """The brief that needs a plan, and why."""
        brief = self._agenda.active
        if self._agenda.wanted is not None or brief is None:
            return self._agenda.wanted, "planning a new task"
        last = self._peer.last_on(brief.run)
        request = last.request if last and last.plan_id == self._out.orders.plan_id else ""
        made = None if self.report else self._attempts.made
        if made and made.assumed and not made.fits(self._placed(brief)):
            request = "the robots are not at the mission's starts"
        if not (last and last.begun) and self._basis(brief) != self._planned:
            request = request or "a signal or the work has changed"
        if (report := self.report) and self._fleet_report and not report.state.over:
            if self._dispatcher is None:
                request = request or "the planner was restarted"
            elif self._dispatcher.executor not in ("", report.executor):
                request = request or "the executor was restarted"
        called = "planner/plan was called" if brief.awaited else ""
        reason = self._out.lookout.blocked or request or called
        return brief if reason else None, f"replanning: {reason}"

    def _basis(self, brief: Brief) -> Basis:
        return basis_for(brief, self._peer.last_on(brief.run), self._peer.signals)

    @property
    def _planned(self) -> Basis:
        return self._dispatcher.basis if self._dispatcher else self._out.orders.basis

    @property
    def _driving(self) -> Report | None:
        """The executor's report, if it is following the plan that is out."""
        report = self.report
        following = report and report.begun and report.plan_id == self._out.orders.plan_id
        return report if report and following and report.state is ExecutorState.RUNNING else None

    def _improve(self) -> SearchRequest | None:
        brief, plan, report = self._agenda.active, self.plan, self._driving
        if self.report and self.report.state.over:
            self._improver.interrupt()
        # A plan from elsewhere is its own run, and is driven as it was given.
        if brief is None or plan is None or report is None or brief.run == plan.id:
            return None
        mission = self._agenda.on_map(brief.mission)
        if not mission.workspace.known or plan.performances or mission.jobs:
            return None
        if plan.deferred or report.basis.pressing or self._basis(brief) != self._planned:
            return None
        return self._improver.step(brief, plan, report, mission, self._out.orders.ends_lap)

    def _dispatch(self, dispatcher: Dispatcher) -> Round | None:
        brief, report = self._agenda.active, self.report
        if brief is None or report is None or self._fleet_report is None or report.state.over:
            return None
        if report.basis.revision != brief.revision.number:  # it would refuse the new jobs' chores
            return None
        mission = replace(self._agenda.on_map(brief.mission), robots=dispatcher.robots)
        return dispatcher.step(report, mission, brief.revision, self._agenda.seen, brief.options)

    def _rest(self) -> None:
        failed, self._attempts.failed = self._attempts.failed, None
        # A replan that is no longer needed has not failed.
        if self.status.state is PlannerState.PLANNING or (failed and failed.needed):
            self._settle_status()
        self._out.hold("")

    def _begin(self, brief: Brief, reason: str) -> SearchRequest | None:
        failed = self._attempts.still_failed(
            brief, self._placed(brief), self._assumed(brief), self._basis(brief)
        )
        if failed is not None and (self.plan is None or not failed.worth_repeating):
            self._out.hold(f"{reason}, which failed: {failed.outcome}")
            failed.needed = True
            return None
        self._out.hold(reason)
        self.status = PlannerStatus(PlannerState.PLANNING, reason)
        if not self._out.at_rest:
            return None
        try:
            self._attempts.current = self._attempt_for(brief, failed.number + 1 if failed else 1)
        except InputError as error:
            self._fail(brief, error)
            return None
        return self._attempts.current.search

    def _attempt_for(self, brief: Brief, number: int = 1) -> Attempt:
        last, report = self._peer.last_on(brief.run), self.report
        # Robots that hold wait only briefly, unless a goal asked for its own time limit.
        holding = report is not None and report.state is ExecutorState.HOLDING
        unasked = last is not None and last.begun and not brief.awaited
        hurried = unasked or (holding and "time_limit" not in brief.options)
        # Groups at their own pace get plans of their own. The joint one only shows that they can.
        mission = self._placed(brief)
        if mission.pace is Pace.OWN and mission.dimension == 2:
            ties = ties_in(pieces_of(mission.parts, mission.names, mission.actions))
            hurried |= len(groups_of(mission.names, ties)) > 1
        haste = self.replan_time if hurried else None
        basis, assumed = self._basis(brief), self._assumed(brief)
        search = search_for(brief, mission, last, basis, haste, number)
        measured = not assumed or search.mission.resume is not None
        route = None
        same = unasked and basis == self._planned
        if same and last and self.plan and last.plan_id == self.plan.id and not last.fleet:
            route = rest_of_route(self.plan, last.progress, self._out.orders.ends_lap)
            if self._improver.ready:
                route = self._improver.route(self.plan, last.progress)
        search = replace(search, measured=measured, seen=self._agenda.seen, route=route)
        return Attempt(brief, search, assumed, basis, number)

    def _assumed(self, brief: Brief) -> bool:
        """Whether some robot has no pose, so that its start in the mission must do."""
        return not self._whereabouts.keys() >= set(brief.mission.names)

    @property
    def _whereabouts(self) -> Positions:
        return whereabouts(self._positions, self.report, self.plan)

    def _placed(self, brief: Brief) -> Mission:
        """The brief's mission on the newest map, from where the robots are."""
        return placed(self._agenda.on_map(brief.mission), self._whereabouts)

    def _conclude(self, attempt: Attempt) -> None:
        brief, plan, self._attempts.current = attempt.brief, attempt.outcome, None
        if brief is not self._agenda.newest:
            return
        if isinstance(plan, TlrrtError) and attempt.optional:
            self._improver.settle()
            return
        if isinstance(plan, TlrrtError):
            self._attempts.failed = attempt
            self._fail(brief, plan)
            return
        assert plan is not None
        mission, searched = self._agenda.on_map(brief.mission), attempt.search.mission.workspace
        if mission.workspace != searched and blockage(plan, 0.0, mission, searched):
            return  # the map changed during the search, so the next step searches again
        if brief is self._agenda.wanted:
            self._agenda.activate(brief)
        route = attempt.kept(plan)
        ends_lap = route is not None and route.mid_lap
        if attempt.optional:
            self._improver.settle()
        elif not ends_lap:
            self._improver.begin_anew(searched, hurried=attempt.search.haste is not None)
        self._publish(brief, plan, searched, attempt.basis, ends_lap)
        if _own_pace(plan, self._peer.last_on(brief.run)):
            self._dispatcher = Dispatcher(plan, attempt.basis, self._wall)
        self._attempts.made = attempt

    def _publish(
        self,
        brief: Brief,
        plan: Plan,
        planned_in: Workspace | None,
        basis: Basis,
        ends_lap: bool = False,
    ) -> None:
        self._out.post(brief, plan, planned_in, ends_lap, basis)
        self._attempts.failed = self._attempts.made = self._dispatcher = None
        self._settle_status()
        brief.answer(plan)

    def _fail(self, brief: Brief, error: TlrrtError) -> None:
        brief.answer(error)
        self.status = PlannerStatus.failure(error)
        # With no plan out, a task stays on the agenda: a new map or pose may make it possible.
        if brief is self._agenda.wanted and (self.plan is not None or brief.source is Origin.GOAL):
            self._agenda.wanted = None

    def _adopt(self) -> None:
        """Take over a plan that the executor has from somebody else."""
        agenda, attempts = self._agenda, self._attempts
        report, plan = self.report, self._peer.stranger(self._out.orders)
        if report is not None and report.plan_id == self._out.orders.plan_id:
            attempts.made = None
        if report is not None and report.run == self._out.orders.run != "":
            self._editor.confirm()
        if report is None or plan is None or plan.mission is None:
            return
        if (revision := self._peer.revision_of(report)) is None:
            return
        if attempts.made and agenda.wanted is None and attempts.made.brief.run != report.run:
            agenda.wanted, agenda.active = agenda.active, None  # the executor never took it
        mission = replace(plan.mission, resume=None, stance=Stance())
        brief = Brief(mission, Origin.EXECUTOR, laps=report.lap_limit, run=report.run)
        if revision.number:
            brief.take_over(revision)
        agenda.adopt(brief, report.heard, self._wall())
        self._editor.begin_again()
        self._publish(brief, plan, None, report.planned)
        self._improver.begin_anew(None, hurried=plan.mission.resume is not None)
        if report.blocked and not report.fleet:  # by a map that this planner may not have heard yet
            self._out.lookout.blocked = "the last map blocked the plan"
            if agenda.grid is None:
                self._out.lookout.checked = brief.mission.workspace
                attempts.failed = self._attempt_for(brief)
                attempts.failed.outcome = InputError("that map has not arrived again")

    def _wait(self, message: str) -> None:
        self.status = PlannerStatus(PlannerState.WAITING, message)

    def _settle_status(self) -> None:
        if self.plan is not None:
            self.status = PlannerStatus(PlannerState.PLANNED, self.plan.summary)


def _own_pace(plan: Plan, last: Report | None) -> bool:
    """A run keeps the pace at which the executor has taken it up."""
    if last is not None:
        return last.fleet is not None
    return plan.mission is not None and plan.mission.pace is Pace.OWN
