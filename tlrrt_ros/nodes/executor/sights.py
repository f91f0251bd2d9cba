"""Shows RViz what the lasers have seen: amber while it may pass, red once it is planned round."""

from __future__ import annotations

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tlrrt_ros.execution.driving.sightings import CELL, DISC, Sightings
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import point_to_msg, pose_to_msg
from tlrrt_ros.nodes.support.qos import LATCHED

PASSING, LASTING = ColorRGBA(r=1.0, g=0.6, a=1.0), ColorRGBA(r=0.85, g=0.1, b=0.1, a=0.8)
MOST_POINTS = 1_000  # of each kind; building a message must not delay a command


class Sights:
    def __init__(self, node: BaseNode) -> None:
        self._header = Header(frame_id=node.map_frame)
        self._publisher = node.publisher(MarkerArray, "markers/seen", LATCHED)
        self._shown: list[bytes] = []

    def show(self, sightings: Sightings) -> None:
        kinds = [
            ("passing", sightings.marks["at"], CELL, PASSING),
            ("lasting", sightings.lasting["at"], 2 * DISC, LASTING),
        ]
        state = [points.tobytes() for _, points, _, _ in kinds]
        if state == self._shown or not self._publisher.get_subscription_count():
            return
        self._shown, markers = state, [Marker(header=self._header, action=Marker.DELETEALL)]
        for name, points, size, colour in kinds:
            if len(points):
                marker = Marker(header=self._header, ns=name, type=Marker.SPHERE_LIST, color=colour)
                marker.pose, marker.scale = (
                    pose_to_msg((0, 0, size)),
                    Vector3(x=size, y=size, z=size),
                )
                marker.points = list(map(point_to_msg, points[-MOST_POINTS:]))
                markers.append(marker)
        self._publisher.publish(MarkerArray(markers=markers))
