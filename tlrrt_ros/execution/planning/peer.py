"""What the planner knows of the executor."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.protocol import GRACE, SILENCE, Directive, Halts, Report
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.execution.signals import SignalBoard
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_from_json


class Peer:
    """Malformed messages are dropped: the next heartbeat says the same again."""

    def __init__(self, wall: Callable[[], float]) -> None:
        self._wall = wall
        self._last: Report | None = None
        self._runs: dict[str, Report] = {}  # the last word on the planner's run, and the executor's
        self._text, self._run, self._expected = "", "", ""
        self._heard_at = self._published_at = -math.inf
        self._plan: Plan | None = None
        self._born: float | None = None
        self.signals, self._revision = SignalBoard(), ""
        self.edited = 0.0  # as in the last planner's last directive
        self.halts = Halts()  # kept for the next executor
        self._stopped_by = math.inf  # the stop in `halts` was called no later than this

    def hear_report(self, text: str) -> None:
        with suppress(InputError):
            report = Report.from_json(text)
            self.edited, self._last = self.edited if self._last else report.edited, report
            self._heard_at = self._wall()
            self._keep_halts(report)
            self.signals.merge(report.signals)
            if report.run:
                self._runs = {run: last for run, last in self._runs.items() if run == self._run}
                self._runs[report.run] = report

    def hear_plan(self, text: str) -> None:
        self._text = text

    def hear_revision(self, text: str) -> None:
        self._revision = text

    def revision_of(self, report: Report) -> Revision | None:
        """The one that goes with the report, or None if that has yet to arrive."""
        if not report.basis.revision:
            return Revision()
        with suppress(InputError):
            revision = Revision.from_json(self._revision)
            if revision.run == report.run and revision.number >= report.basis.revision:
                return revision
        return None

    def expect(self, directive: Directive) -> None:
        """Note that a plan is on its way to the executor."""
        self._run, self._expected = directive.run, directive.plan_id
        self._published_at = self._wall()

    @property
    def silence(self) -> float:
        return self._wall() - self._heard_at

    @property
    def report(self) -> Report | None:
        return self._last if self.silence < SILENCE else None

    @property
    def plan_id(self) -> str:
        return self._last.plan_id if self._last else ""

    def stop_before(self, time: float) -> str:
        """The token of the operator's stop, if that is sure to have come before `time`."""
        return (self.halts.stop or "") if self._stopped_by < time - 1e-6 else ""

    def last_on(self, run: str) -> Report | None:
        """The last report on a run, even if its executor has died since."""
        return self._runs.get(run)

    @property
    def settled(self) -> bool:
        """Whether an executor that already has a plan has had the time to say so."""
        assert self._born is not None
        waited = self._wall() - self._born
        if self._last is None:
            return waited >= GRACE
        return bool(self._expected) or not self._last.plan_id or waited >= SILENCE

    def ready(self, directive: Directive) -> bool:
        """Whether a search may begin: no robot moves, and no plan is on its way."""
        report = self.report
        if report is None or not directive.hold:
            return True
        return report.held == directive.hold and report.plan_id == directive.plan_id

    def stranger(self, directive: Directive) -> Plan | None:
        """The executor's plan, if that is neither the directive's nor about to be replaced."""
        if self._born is None:  # counted from the first step, when messages begin to be heard
            self._born = self._wall()
        report = self.report
        if report is None or report.plan_id in ("", directive.plan_id):
            return None
        if report.plan_id == directive.replaces and self._heard_at - self._published_at < SILENCE:
            return None
        if self._text:  # read only now, since the plan is nearly always the planner's own
            text, self._text = self._text, ""
            with suppress(InputError):
                self._plan = plan_from_json(text)
        return self._plan if self._plan and self._plan.id == report.plan_id else None

    def _keep_halts(self, report: Report) -> None:
        if report.halts.stop not in (None, self.halts.stop):
            self._stopped_by = self._heard_at - report.stop_age
        self.halts = report.halts.over(self.halts)
