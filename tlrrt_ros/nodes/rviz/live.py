"""What changes all the time: the robots, their ways ahead, the operator's pins and the caption."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.rviz.canvas import Canvas
from tlrrt_ros.nodes.rviz.caption import Remark, draw_caption
from tlrrt_ros.nodes.rviz.labels import Labels
from tlrrt_ros.nodes.rviz.pins import Pin, draw_pins
from tlrrt_ros.nodes.rviz.routes import MANY, MOST_ROBOTS, PlanRoutes, Polyline, Way, draw_way_ahead
from tlrrt_ros.nodes.rviz.team import Figure, TeamPainter

REPORTED = 1.0  # seconds that a robot may have driven since the executor said how far it was


class Snapshot(NamedTuple):
    figures: Sequence[Figure]  # in the mission's order
    remarks: Sequence[Remark] = ()
    pins: Sequence[Pin] = ()
    progress: float | None = None  # along the plan, in step; None if nothing lies ahead
    legs: Sequence[np.ndarray] = ()  # at own pace, the corners that each robot has yet to drive


class Live:
    def __init__(self) -> None:
        self._team = TeamPainter()

    def draw(
        self,
        canvas: Canvas,
        mission: Mission,
        routes: PlanRoutes | None,
        moment: Snapshot,
        labels: Labels,
    ) -> None:
        draw_caption(canvas, moment.remarks)
        ways = [Way(x, 0.0, x.length) for x in map(Polyline, moment.legs[:MOST_ROBOTS])]
        if routes is not None and moment.progress is not None:
            ways = routes.ahead(moment.progress)
        team = len(moment.figures)
        for robot, figure, (route, start, end) in zip(mission.robots, moment.figures, ways):
            if end - start >= canvas.pixel:
                if team <= MANY:  # in a crowd the difference is a few pixels
                    slack = REPORTED * robot.max_speed
                    start = route.reached(np.array(figure.position), start, slack)
                way = Way(route, start, end)
                draw_way_ahead(canvas, robot.name, figure.colour, way, team, labels, not routes)
        self._team.draw(canvas, moment.figures, labels)
        draw_pins(canvas, moment.pins, labels)
