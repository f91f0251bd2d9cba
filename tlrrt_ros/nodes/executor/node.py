"""The executor node: a `Supervisor` between `plan` and `<robot>/odom`, and `<robot>/cmd_vel`."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from std_msgs.msg import String

from tlrrt_ros.execution.driving.account import joined
from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.driving.timekeeping import with_clock_fault
from tlrrt_ros.execution.jobs import in_order
from tlrrt_ros.execution.protocol import (
    DIRECTIVE_TOPIC,
    REPORT_TOPIC,
    REVISION_TOPIC,
    RUNNING_PLAN_TOPIC,
    RUNNING_REVISION_TOPIC,
    WALLS_TOPIC,
    ExecutorState,
    Outbox,
)
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.executor.action_links import ActionLinks
from tlrrt_ros.nodes.executor.clock import ClockCheck
from tlrrt_ros.nodes.executor.job_events import JobEvents
from tlrrt_ros.nodes.executor.membership import Membership
from tlrrt_ros.nodes.executor.noticeboard import Noticeboard
from tlrrt_ros.nodes.executor.outlets import Outlets
from tlrrt_ros.nodes.executor.parameters import EXECUTOR
from tlrrt_ros.nodes.executor.real_bases import RealBases
from tlrrt_ros.nodes.executor.receipts import Receipts
from tlrrt_ros.nodes.executor.scans import Scans
from tlrrt_ros.nodes.executor.sights import Sights
from tlrrt_ros.nodes.executor.wiring import miswiring
from tlrrt_ros.nodes.support.base_node import BaseNode, Reply
from tlrrt_ros.nodes.support.poses import PoseSource
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.nodes.support.signal_topics import SignalTopics
from tlrrt_ros.nodes.support.spin import run

WATCH = 0.2  # seconds of wall time between looks at the clock and at who is connected
SURVEY = 1.0  # and between looks at how the robots are wired


class ExecutorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("executor", EXECUTOR)
        path = self.setting("mission")
        mission = load_mission(path, partial=True) if path else None
        self._supervisor = supervisor = Supervisor(mission, latency=self.setting("latency"))
        supervisor.surroundings.enabled = self.setting("use_scans")
        self._poses = PoseSource(self, self.map_frame)
        self._outlets, self._real_bases = Outlets(self), RealBases(self)
        self._clock_check = ClockCheck(self)
        self._scans, self._sights = Scans(self, self._poses), Sights(self, mission)
        self._noticeboard, self._receipts = Noticeboard(self), Receipts()
        self._membership = Membership(self, supervisor, self._receipts, self._report)
        self._links, self._events = ActionLinks(self, supervisor), JobEvents(self)
        self._signals = SignalTopics(self, supervisor.hear_signal)
        self._revisions = self.publisher(String, RUNNING_REVISION_TOPIC, LATCHED)
        self._revision: Revision | None = None
        self._reports = self.publisher(String, REPORT_TOPIC, LATCHED)
        self._plans = self.publisher(String, RUNNING_PLAN_TOPIC, LATCHED)
        self._outbox, self._miswiring = Outbox(), ""
        self._plan: Plan | None = None
        self._stepped = -1.0  # the clock at the last step

        self.subscribe(String, DIRECTIVE_TOPIC, self._hear_directive, LATCHED)
        self.subscribe(String, REVISION_TOPIC, self._hear_revision, LATCHED)
        self.subscribe(String, WALLS_TOPIC, lambda text: supervisor.hear_walls(text.data), LATCHED)
        self.subscribe_latched(String, "plan", lambda text: supervisor.hear_plan(text.data))
        self.trigger("executor/start", partial(self._obey, supervisor.start))
        self.trigger("executor/resume", partial(self._obey, supervisor.resume))
        self.trigger("executor/pause", partial(self._halt, supervisor.pause))
        self.trigger("executor/stop", partial(self._halt, supervisor.stop))
        self.every(1 / self.setting("rate"), self._tick)
        self.every(WATCH, self._watch, wall=True)
        self.every(SURVEY, self._survey, wall=True)
        self._step()

    def on_error(self, message: str) -> None:
        self._outlets.send(self._supervisor.halt(), self._real_bases.found)
        self._supervisor.fail(message)

    def on_shutdown(self) -> None:
        self._outlets.close(self._supervisor.halt(), self._real_bases.found)
        self._receipts.flush()
        self._events.flush()

    def _obey(self, action: Callable[[], Reply]) -> Reply:
        reply = action()
        self._report()
        return reply

    def _halt(self, action: Callable[[], Reply]) -> Future[Reply]:
        """The robots brake at once, but the answer waits until the planner has the halt too.

        After it, the halt survives a kill, and a goal is sure to count as sent later.
        """
        return self._receipts.once(lambda: self._supervisor.halts_are_safe, self._obey(action))

    def _hear_directive(self, message: String) -> None:
        self._signals.poll()  # or the planner's word on them would come first, and count as well
        self._supervisor.hear_directive(message.data)
        self._receipts.look()

    def _hear_revision(self, message: String) -> None:
        self._supervisor.hear_revision(message.data)
        self._report()

    def _tick(self) -> None:
        if self.now() != self._stepped:
            self._step()

    def _watch(self) -> None:
        """Runs on wall time. While the clock is paused, it keeps the robots still."""
        self._receipts.look()
        self._membership.look()
        self._links.look()
        self._outlets.look()
        self._real_bases.look()
        self._scans.look(self._supervisor.bodies)
        self._sights.show(self._supervisor.surroundings.sightings, self._supervisor.mission)
        self._clock_check.look(self._supervisor.robots)
        self._clock_check.beat.hear(self.now())
        if self._clock_check.beat.frozen:
            self._supervisor.halt()
            self._step()
        else:
            self._report()  # a slow clock must not slow the heartbeat

    def _survey(self) -> None:
        stalled = self._supervisor.report.state is ExecutorState.HOLDING
        self._miswiring = miswiring(self, self._outlets.topics, stalled)

    def _step(self) -> None:
        supervisor = self._supervisor
        supervisor.autostart = self.setting("autostart")
        supervisor.orders.expected = bool(self.count_publishers(DIRECTIVE_TOPIC))
        if echo := supervisor.orders.latest.echo:
            self._poses.recall(echo.frames)
        self._signals.poll()
        self._stepped = self.now()
        self._clock_check.beat.hear(self._stepped)
        self._real_bases.check(supervisor.robots)
        views = self._scans.views(supervisor.bodies, supervisor.walls)
        poses = self._poses.poses(self.setting("pose_timeout")) | self._real_bases.found
        twists = supervisor.step(self._stepped, poses, self._poses.motions(), views)
        self._connect(supervisor.robots)
        self._report()  # first, so that no robot moves unknown to the planner if we are killed
        self._outlets.release(supervisor.withdrawn)
        self._outlets.send(twists, self._real_bases.found)

    def _connect(self, robots: tuple[str, ...]) -> None:
        """A plan may bring another team."""
        if self._poses.localisers.keys() != set(robots):
            self._scans.look(self._supervisor.bodies)
        self._poses.set_robots(robots)
        self._outlets.set_robots(robots)
        self._membership.set_robots(robots)
        self._real_bases.check(robots)

    def _report(self) -> None:
        plan = self._supervisor.plan
        report = with_clock_fault(self._supervisor.report, self._clock_check.fault)
        report = replace(report, message=joined(report.message, self._miswiring))
        if plan is not None and plan is not self._plan:
            self._plan = plan
            self._plans.publish(String(data=plan_to_json(plan)))
        if (revision := self._supervisor.revision) and revision is not self._revision:
            self._revision = revision
            self._revisions.publish(String(data=revision.to_json()))
        self._links.set_mission(self._supervisor.mission)
        self._signals.set_mission(self._supervisor.mission)
        if self._outbox.due(report, time.monotonic()):
            report = replace(report, frames=self._poses.frames())
            self._reports.publish(String(data=report.to_json()))
        self._links.update(report, self._real_bases.found)
        self._events.show(report)
        order = in_order(plan, self._supervisor.orders.current)
        self._noticeboard.show(report, self._supervisor.robots, time.monotonic(), order)


def main() -> int:
    return run(ExecutorNode)
