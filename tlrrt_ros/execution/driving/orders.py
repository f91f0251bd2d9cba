"""What the executor knows of the planner: which plan to take next, and whether to hold."""

from __future__ import annotations

import math
from collections.abc import Callable

from tlrrt_ros.execution.protocol import GRACE, SILENCE, Directive
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.mission.plan import Plan


class Orders:
    """`current` is the last directive on the plan being followed, and `latest` the last of all."""

    def __init__(self, wall: Callable[[], float]) -> None:
        self._wall = wall
        self.current = self.latest = Directive()
        self.expected = False  # a planner is known to exist, so its directive will come
        self._current_at = self._latest_at = self._offered_at = -math.inf
        self._offered: Plan | None = None
        self._unaware = ""  # the last plan whose planner did not know of this run
        self._previous = ""  # the plan before this one, of which a planner may go on speaking
        self.edited = 0.0  # kept for the next planner
        self.revision = Revision()  # the last that was heard, of any run

    def hear(self, directive: Directive) -> None:
        self.latest, self._latest_at = directive, self._wall()
        if directive.plan_id == self.current.plan_id:
            self.edited = max(self.edited, directive.edited)
            self.current, self._current_at = directive, self._latest_at
        elif directive.plan_id not in ("", self._previous):
            self._unaware = "" if self._knows_the_run(directive) else directive.plan_id

    def offer(self, plan: Plan) -> None:
        """The plan that is followed takes back any other."""
        self._offered = None if plan.id == self.current.plan_id else plan
        self._offered_at = self._wall()

    @property
    def planner_lives(self) -> bool:
        return self.expected or self._wall() - self._latest_at < SILENCE

    @property
    def planner_heard(self) -> bool:
        """Whether a planner has lately spoken of the plan that is followed."""
        return (
            self._wall() - self._current_at < SILENCE and self.current.run != self.current.plan_id
        )

    @property
    def hold(self) -> str:
        """The token of the hold in force."""
        latest, current, now = self.latest, self.current, self._wall()
        # Between a directive and its plan, the old plan must not be taken up again.
        announced = "" != latest.replaces == current.plan_id != latest.plan_id
        if self._offered or (announced and now - self._latest_at < SILENCE):
            return "handover"
        return current.hold if current.blocked or now - self._current_at < SILENCE else ""

    def revision_of(self, run: str) -> Revision:
        return self.revision if self.revision.run == run else Revision()

    def offers_other_than(self, run: str) -> bool:
        """Whether a plan is waiting that would end this run."""
        plan, directive = self._offered, self.latest
        return plan is not None and (directive.plan_id, directive.run) != (plan.id, run)

    def next_plan(self, *, busy: bool, hurry: bool = False) -> tuple[Plan, Directive] | None:
        """The plan to change to now, if any. `hurry` stops waiting for a planner to own it."""
        plan, directive, now = self._offered, self.latest, self._wall()
        if plan is None:
            return None
        named = directive.plan_id == plan.id
        if plan.id == self._unaware or (named and not self._knows_the_run(directive)):
            self._offered = None
            return None
        if not named:
            alone = bool(self.current.plan_id) and now - self._latest_at > SILENCE
            if self.expected and self._latest_at == -math.inf:
                return None
            if now - self._offered_at < GRACE and not (hurry or alone):
                return None
            directive = Directive(plan.id, plan.id)
        if busy or self.revision_of(directive.run).number < _revised_to(directive):
            return None
        self._offered = None
        return plan, directive

    def follow(self, directive: Directive) -> None:
        self._previous = self.current.plan_id
        self.current, self._current_at = directive, self._latest_at

    def _knows_the_run(self, directive: Directive) -> bool:
        return self.current.plan_id in ("", directive.replaces)


def _revised_to(directive: Directive) -> int:
    """The revision without which its plan, or its echo, makes no sense."""
    echo = directive.echo if directive.echo and directive.echo.run == directive.run else None
    return max(directive.basis.revision, echo.basis.revision if echo else 0)
