"""What an operator sees of the planner's knowledge in RViz, and the answers to RViz's two tools."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PointStamped

from tlrrt_ros import limits
from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution import jobs
from tlrrt_ros.execution.activities import activities
from tlrrt_ros.execution.control.measurements import Pose
from tlrrt_ros.execution.planning.coordinator import Coordinator
from tlrrt_ros.execution.planning.edits.editor import Edit
from tlrrt_ros.execution.planning.edits.pose_goals import goals_in
from tlrrt_ros.execution.planning.status import PlannerStatus
from tlrrt_ros.execution.protocol import Directive, JobReport, Report, tolerance_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.planner.display import Display
from tlrrt_ros.nodes.planner.paths import Paths
from tlrrt_ros.nodes.rviz import caption
from tlrrt_ros.nodes.rviz.canvas import LIFETIME
from tlrrt_ros.nodes.rviz.caption import Remark
from tlrrt_ros.nodes.rviz.live import Snapshot
from tlrrt_ros.nodes.rviz.pins import Pin
from tlrrt_ros.nodes.rviz.team import Figure
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import frame_fault, point_from_msg
from tlrrt_ros.nodes.support.poses import PoseSource
from tlrrt_ros.nodes.support.qos import BACKLOG, reliable
from tlrrt_ros.palette import INK, MUTED, TROUBLE, robot_colours

ACCEPTED, HEEDED = 5.0, 15.0  # seconds for which good news is shown, and what needs reading


class _Response(NamedTuple):
    remark: Remark
    pin: Pin | None = None
    until: float = math.inf


class OperatorView:
    def __init__(
        self, node: BaseNode, coordinator: Coordinator, poses: PoseSource, paths: Paths
    ) -> None:
        self._node, self._coordinator, self._poses, self._paths = node, coordinator, poses, paths
        self.display = Display(node, coordinator.mission)
        self._goals: list[Edit] = []  # that have no answer yet
        self._answer = _Response(Remark(""))
        self._refusal: TlrrtError | None = None  # of the last goal
        self._status = coordinator.status  # but for that, which has a line of its own
        self._clicks = 0
        node.subscribe(PointStamped, "clicked_point", self._hear_click, reliable(BACKLOG))

    def watch(self, edit: Edit) -> None:
        """Show what becomes of it, if it is a pose goal."""
        if edit.goal is not None:
            self._goals.append(edit)

    def draw(self, status: PlannerStatus) -> None:
        self._note_answers()
        if self._refusal is None or status.error is not self._refusal:
            self._status = status
        if (mission := self._coordinator.mission) is None:
            return
        if (seen := self._coordinator.seen) and mission.dimension == 2:  # the executor shows those
            known = replace(mission.workspace, obstacles=mission.workspace.obstacles[: -len(seen)])
            mission = replace(mission, workspace=known)
        if mission.signals and (report := self._coordinator.report):
            mission = mission.with_stance(values=report.basis.stance.values)
        plan = self._paths.plan if self._paths.in_step else None
        self.display.refresh(mission, plan, lambda: self._moment(mission, self._status))

    def _moment(self, mission: Mission, status: PlannerStatus) -> Snapshot:
        coordinator, plan = self._coordinator, self._paths.plan
        directive, silence = coordinator.directive, coordinator.silence
        report = coordinator.report if silence < LIFETIME else None
        ours = plan is not None and plan.robots == mission.names
        current = report if report and plan and ours and report.plan_id == plan.id else None
        heard = {each.name: each.value for each in directive.signals}
        signals = {name: heard.get(name, first) for name, first in mission.first_values.items()}
        remarks = [
            caption.of_planner(status.state, status.message),
            caption.of_executor(report, math.isfinite(silence), bool(directive.notes)),
            caption.of_work(report, {name: on for name, on in signals.items() if "." not in name}),
            self._answer.remark,
        ]
        figures = self._figures(mission, plan, current, directive, signals)
        pins = [*filter(None, [self._answer.pin]), *_goal_pins(mission, report)]
        pins = [pin._replace(position=pin.position[: mission.dimension]) for pin in pins]
        if not ours or (current and current.state.over) or (math.isfinite(silence) and not report):
            return Snapshot(figures, remarks, pins)
        legs = coordinator.routes or ()
        return Snapshot(figures, remarks, pins, current.progress if current else 0.0, legs)

    def _figures(
        self,
        mission: Mission,
        plan: Plan | None,
        report: Report | None,
        directive: Directive,
        signals: dict[str, bool],
    ) -> list[Figure]:
        doing = activities(report, mission.names, jobs.in_order(plan, directive)) if report else {}
        fresh = self._poses.poses(timeout=LIFETIME)
        poses = fresh if all(isinstance(x, Pose) for x in fresh.values()) else self._poses.poses()
        raised, figures = defaultdict[str, list[str]](list), []
        for robot, _, signal in (name.partition(".") for name, on in signals.items() if on):
            raised[robot] += [signal] if signal else []
        for each, colour in zip(mission.robots, robot_colours(len(mission.robots))):
            known, pose = isinstance(fresh.get(each.name), Pose), poses.get(each.name)
            place, heading = pose[:2] if isinstance(pose, Pose) else (each.start, each.heading)
            look = colour, place[: mission.dimension], each.radius, heading, known
            figures.append(Figure(each.name, *look, doing.get(each.name), (*raised[each.name],)))
        return figures

    def _note_answers(self) -> None:
        now = time.monotonic()
        if now > self._answer.until:
            self._answer = _Response(Remark(""))
        for edit in self._goals:
            assert edit.goal is not None
            place = edit.goal.position
            shown = not edit.goal.fault and _is_sane(np.array(place))
            if edit.outcome is None:
                pin = Pin("", MUTED, place) if shown else None
                self._answer = _Response(Remark("looking at the goal", MUTED), pin)
            elif isinstance(edit.outcome, TlrrtError):
                pin = (
                    Pin(f"refused: {edit.outcome}", TROUBLE, place, refused=True) if shown else None
                )
                remark = Remark(f"the goal was refused: {edit.outcome}", TROUBLE)
                self._answer, self._refusal = _Response(remark, pin, now + HEEDED), edit.outcome
            else:
                self._answer = _Response(Remark(edit.outcome), None, now + ACCEPTED)
        self._goals = [edit for edit in self._goals if edit.outcome is None]

    def _hear_click(self, message: PointStamped) -> None:
        mission, logger = self._coordinator.mission, self._node.get_logger()
        point = point_from_msg(message.point, mission.dimension if mission else 2)
        fault = frame_fault(message.header, self._node.map_frame, "point")
        if fault or not _is_sane(point):
            logger.warning(f"a clicked point was ignored: {fault or 'it is not finite'}")
            return
        self._clicks += 1
        while mission and f"spot_{self._clicks}" in {*mission.regions, *mission.actions}:
            self._clicks += 1
        line = region_line(name := f"spot_{self._clicks}", point, mission)
        logger.info(f"a region at the clicked point, to paste under regions:\n  {line}")
        pin = Pin(name, INK, point.tolist())
        self._answer = _Response(Remark(line), pin, time.monotonic() + HEEDED)


def region_line(name: str, point: np.ndarray, mission: Mission | None) -> str:
    """A disc or a ball with room for the largest robot, to a hundredth of its radius or better."""
    radius = 2 * max(float(mission.radii.max()), tolerance_of(mission)) if mission else 0.5
    digits = max(2, 1 - math.floor(math.log10(radius)))
    centre = ", ".join(f"{round(x, digits) + 0.0:.{digits}f}" for x in point)
    return f"{name}: {{center: [{centre}], radius: {round(radius, digits):g}}}"


def _goal_pins(mission: Mission, report: Report | None) -> list[Pin]:
    """Of the goals that are still to be reached, each in its robot's colour."""
    goals = {job: goal for job, goal in goals_in(mission).items() if job in mission.jobs}
    if not goals:
        return []
    states = {each.job: each for each in jobs.jobs_in(report)}
    colours = dict(zip(mission.names, robot_colours(len(mission.robots))))
    return [
        Pin(job, colours.get(state.robot, MUTED), goal.position, goal.heading)
        for job, goal in goals.items()
        if not (state := states.get(job, JobReport(job))).state.finished
    ]


def _is_sane(point: np.ndarray) -> bool:
    return bool((abs(point) <= limits.MAX_MAGNITUDE).all())
