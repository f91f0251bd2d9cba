"""Markers as the bytes of a MarkerArray.

rclpy's Marker is fifteen Python objects, and one more for each point. Making those for 200 robots,
and collecting them as garbage, keeps a node from its services for 30 to 120 ms at a time. So this
writes the message's CDR itself, and leaves that to rclpy only if its Marker has other fields.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Vector3
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tlrrt_ros.nodes.support.conversions import point_to_msg, pose_to_msg

_FIELDS = (
    "header ns id type action pose scale color lifetime frame_locked points colors "
    "texture_resource texture uv_coordinates text mesh_resource mesh_file "
    "mesh_use_embedded_materials"
)
_LITTLE_ENDIAN = b"\0\1\0\0"
_LOOK = struct.Struct("<10d4f2I?3xI")  # from the pose to the number of points
_NONE = bytes(4)  # an empty sequence
_NO_ROWS = np.zeros((0, 3))


class Mark(NamedTuple):
    """What we use of a Marker. Its id is its place in the array."""

    group: str = ""
    kind: int = 0
    place: Sequence[float] = (0.0, 0.0, 0.0)
    size: Sequence[float] = (0.0, 0.0, 0.0)
    colour: Sequence[float] = (0.0, 0.0, 0.0, 0.0)
    heading: float = 0.0
    points: np.ndarray = _NO_ROWS  # rows of x, y and z
    colours: np.ndarray = _NO_ROWS  # rows of red, green, blue and alpha
    text: str = ""
    action: int = Marker.ADD


def packed(marks: Sequence[Mark], frame: str, lifetime: int) -> bytes:
    """`lifetime` is in seconds, or 0 for ever. The stamps are zero, which means "whenever"."""
    if " ".join(Marker.get_fields_and_field_types()) != _FIELDS:
        return serialize_message(as_message(marks, frame, lifetime))
    header, blank = bytes(8) + _string(frame), _string("")
    texture = blank + bytes(8) + blank + blank + _NONE + _NONE
    mesh = blank + blank + _NONE + bytes(4)
    data = bytearray(struct.pack("<I", len(marks)))
    for number, mark in enumerate(marks):
        data += header + _string(mark.group) + struct.pack("<3i", number, mark.kind, mark.action)
        data += bytes(-len(data) % 8)
        turn = 0.0, 0.0, math.sin(mark.heading / 2), math.cos(mark.heading / 2)
        look = *mark.place, *turn, *mark.size, *mark.colour
        data += _LOOK.pack(*look, lifetime, 0, False, len(mark.points))
        data += mark.points.astype("<f8", copy=False).tobytes()  # which begin at a multiple of 8
        data += struct.pack("<I", len(mark.colours)) + mark.colours.astype("<f4").tobytes()
        data += texture + _string(mark.text) + mesh
    return _LITTLE_ENDIAN + data


def as_message(marks: Sequence[Mark], frame: str, lifetime: int) -> MarkerArray:
    def coloured(channels: Sequence[float]) -> ColorRGBA:
        return ColorRGBA(**dict(zip("rgba", np.array(channels, np.float32).tolist())))

    return MarkerArray(
        markers=[
            Marker(
                header=Header(frame_id=frame),
                ns=mark.group,
                id=number,
                type=mark.kind,
                action=mark.action,
                pose=pose_to_msg(mark.place, mark.heading),
                scale=Vector3(**dict(zip("xyz", map(float, mark.size)))),
                color=coloured(mark.colour),
                lifetime=Duration(sec=lifetime),
                points=list(map(point_to_msg, mark.points)),
                colors=list(map(coloured, mark.colours)),
                text=mark.text,
            )
            for number, mark in enumerate(marks)
        ]
    )


def _string(text: str) -> bytes:
    """With its length and its NUL, and filled up to where the next number begins."""
    data = text.encode(errors="replace") + b"\0"
    return struct.pack("<I", len(data)) + data + bytes(-len(data) % 4)
