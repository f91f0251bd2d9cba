"""What the planner has put out: the plan, and the directive that goes with it."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace

from tlrrt_ros.execution.planning.blockage import Lookout
from tlrrt_ros.execution.planning.brief import Brief, Origin
from tlrrt_ros.execution.planning.peer import Peer
from tlrrt_ros.execution.protocol import SILENCE, Basis, Directive, Halts
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.workspace import Workspace


class Bulletin:
    def __init__(self, peer: Peer, wall: Callable[[], float]) -> None:
        self._peer, self._wall = peer, wall
        self.plan: Plan | None = None
        self.orders = Directive()  # the directive, without what it repeats from elsewhere
        self.lookout = Lookout()
        self._brief: Brief | None = None
        self._held_at = 0.0

    def directive(self, heard: Sequence[str], edited: float) -> Directive:
        echo = self._peer.last_on(self.orders.run)
        if echo is not None:  # without what changes all the time, and means nothing later
            echo = replace(echo, progress=float(echo.waypoint), held="", positions=())
            echo = replace(echo, halts=Halts(), stop_age=0.0, fleet=None)
        return replace(
            self.orders,
            blocked=bool(self.lookout.blocked),
            heard=tuple(heard),
            echo=echo,
            signals=self._peer.signals.states,
            edited=max(edited, self._peer.edited),
            halts=self._peer.halts,
            lifts=self._peer.stop_before(self._brief.sent) if self._brief else "",
        )

    def post(
        self, brief: Brief, plan: Plan, planned_in: Workspace | None, ends_lap: bool, basis: Basis
    ) -> None:
        """Put a plan out. A replan of a goal that was called off stays called off."""
        stop = self.orders.stop if brief is self._brief else ""
        start = brief.source is Origin.GOAL
        orders = Directive(plan.id, brief.run, self._peer.plan_id, start, brief.laps)
        self.orders = replace(orders, stop=stop, ends_lap=ends_lap, basis=basis)
        self._brief, self.plan, self.lookout = brief, plan, Lookout(planned_in)
        self._peer.expect(self.orders)

    def call_off(self) -> None:
        """Stop the robots, for a goal that was cancelled."""
        self.orders = replace(self.orders, stop=uuid.uuid4().hex)

    def hold(self, reason: str) -> None:
        """Hold the robots, or with no reason let them go on."""
        hold = self.orders.hold
        if not reason or self.plan is None:
            hold = reason = ""
        elif not hold:
            hold, self._held_at = uuid.uuid4().hex, self._wall()
        if (hold, reason) != (self.orders.hold, self.orders.reason):
            self.orders = replace(self.orders, hold=hold, reason=reason)

    @property
    def at_rest(self) -> bool:
        """Whether the robots have answered the hold, or have had the time to."""
        return self._peer.ready(self.orders) or self._wall() - self._held_at >= SILENCE
