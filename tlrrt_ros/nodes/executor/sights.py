"""Shows RViz what the lasers have seen: light while it may pass, dark once it is planned round."""

from __future__ import annotations

from tlrrt_ros.execution.driving.sightings import CELL, DISC, Sightings
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.rviz.canvas import LIFETIME, Canvas, Layer
from tlrrt_ros.nodes.rviz.framing import Framing
from tlrrt_ros.nodes.rviz.topic import MarkerTopic
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.palette import PASSING, UNMAPPED

MOST_POINTS = 1_000  # of each kind; building a message must not delay a command
LEAST_PASSING, LEAST_LASTING = 4, 7  # pixels


class Sights:
    def __init__(self, node: BaseNode, mission: Mission | None) -> None:
        """The `mission` of the executor's file has the workspace, which that of a plan lacks."""
        self._frame, self._outlet = node.map_frame, MarkerTopic(node, "markers/seen")
        self._framing = mission and Framing(mission)
        self._shown: list[bytes] = []

    def show(self, sightings: Sightings, mission: Mission | None) -> None:
        kinds = [
            ("passing", sightings.marks["at"], PASSING, Layer.AHEAD, CELL, LEAST_PASSING),
            ("lasting", sightings.lasting["at"], UNMAPPED, Layer.MARK, 2 * DISC, LEAST_LASTING),
        ]
        state = [points.tobytes() for _, points, *_ in kinds]
        if state == self._shown:
            self._outlet.repeat(LIFETIME / 3)
        elif self._outlet.watched and (framing := self._framing or (mission and Framing(mission))):
            self._shown, canvas = state, Canvas(framing, self._frame, live=True)
            for name, points, colour, layer, metres, least in kinds:
                size = max(metres * framing.scale, least)
                canvas.dots(name, points[-MOST_POINTS:], colour, layer, size)
            self._outlet.show(canvas)
