"""Between the library's types and standard ROS messages, in to/from pairs."""

from __future__ import annotations

import array
import math
from collections.abc import Mapping, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import Header

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.control.measurements import Mount
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.grid import Grid

PLANAR = [0, 1, 5, 6, 7, 11, 30, 31, 35]  # x, y and yaw in a pose's covariance


def time_to_msg(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def time_from_msg(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


def yaw_to_msg(yaw: float) -> Quaternion:
    return Quaternion(x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def mount_from_msg(transform: Transform) -> Mount:
    """A child frame as seen from above."""
    place, turn = transform.translation, transform.rotation
    return Mount(
        place.x, place.y, yaw_from_msg(turn), turn.x**2 + turn.y**2 > turn.z**2 + turn.w**2
    )


def yaw_from_msg(q: Quaternion) -> float:
    """The heading of a quaternion of any length. That of all zeros is 0."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def point_to_msg(point: Sequence[float] | np.ndarray) -> Point:
    """A 2-D point lies at z = 0."""
    x, y, z = (*map(float, point), 0.0)[:3]
    return Point(x=x, y=y, z=z)


def point_from_msg(point: Point, dimension: int = 3) -> np.ndarray:
    return np.array((point.x, point.y, point.z)[:dimension])


def pose_to_msg(position: Sequence[float] | np.ndarray, yaw: float = 0.0) -> Pose:
    return Pose(position=point_to_msg(position), orientation=yaw_to_msg(yaw))


def pose_from_msg(pose: Pose, dimension: int = 3) -> tuple[np.ndarray, float]:
    """The position and the heading."""
    return point_from_msg(pose.position, dimension), yaw_from_msg(pose.orientation)


def same_frame(one: str, other: str) -> bool:
    """Whether two frame names agree, but for the leading slash that ROS 1 allowed."""
    return one.lstrip("/") == other.lstrip("/")


def frame_fault(header: Header, frame: str, noun: str) -> str:
    """Why a message is not in `frame`, or "". One that names no frame is taken to be in it."""
    if not (named := header.frame_id) or same_frame(named, frame):
        return ""
    return f"the {noun} is in the frame {named[:100]!r}, but map_frame is {frame!r}"


def grid_to_msg(grid: Grid, header: Header) -> OccupancyGrid:
    message = OccupancyGrid(header=header)
    message.info.map_load_time = header.stamp
    message.info.resolution = float(grid.resolution)
    message.info.height, message.info.width = grid.values.shape
    message.info.origin = pose_to_msg(grid.origin[:2], grid.origin[2])
    message.data = array.array("b", grid.values.astype(np.int8).tobytes())
    return message


def grid_from_msg(message: OccupancyGrid, frame: str, noun: str = "map") -> Grid:
    """Raises InputError for a grid that is empty, cut short, too large or not in `frame`."""
    info = message.info
    if fault := frame_fault(message.header, frame, noun):
        raise InputError(fault)
    if info.width * info.height > limits.MAX_MAP_CELLS:
        raise InputError(
            f"the {noun} has {info.width} x {info.height} cells; "
            f"the limit is {limits.MAX_MAP_CELLS:,}"
        )
    if not info.width or not info.height:
        raise InputError(f"the {noun} is empty: it has {info.width} x {info.height} cells")
    if len(message.data) != info.width * info.height:
        raise InputError(
            f"the {noun} has {info.width} x {info.height} cells but {len(message.data)} values"
        )
    if not limits.MIN_RESOLUTION <= info.resolution <= limits.MAX_MAGNITUDE:
        raise InputError(f"the {noun}'s resolution cannot be {info.resolution:g} m")
    position, yaw = pose_from_msg(info.origin, 2)
    if not (np.abs([*position, yaw]) <= limits.MAX_MAGNITUDE).all():
        raise InputError(f"the {noun}'s origin cannot be {position.tolist()} with yaw {yaw:g}")
    values = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    # Undo the rounding of a 32-bit resolution and of a quaternion, so that a map equals its file.
    resolution = float(str(np.float32(info.resolution)))
    origin = (float(position[0]), float(position[1]), round(yaw, 12))
    return Grid(values, resolution, origin)


def paths_to_msgs(plan: Plan, header: Header) -> list[Path]:
    """A Path for each robot: the prefix, then the cycle once.

    Pose k of every robot has one stamp: when the team would be there at its slowest robot's top
    speed, and with its actions done. Each pose faces along the robot's next move, or as its action
    there demands.
    """
    waypoints = plan.waypoints
    robots = plan.mission.robots if plan.mission else ()
    speeds = np.array([robot.max_speed for robot in robots] or [1.0])
    seconds = (np.linalg.norm(np.diff(waypoints, axis=0), axis=2) / speeds).max(axis=1)
    aims: dict[str, dict[int, float]] = {name: {} for name in plan.robots}
    actions = plan.mission.actions if plan.mission else {}
    for each in sorted(plan.performances, key=lambda each: each.last):
        if action := actions.get(each.action):
            seconds[each.last - 1] += max(action.seconds - seconds[each.first : each.last].sum(), 0)
            if action.heading is not None:
                aims[each.robot][each.first] = action.heading
    headers = _stamped(header, seconds)
    return [
        _path(
            waypoints[:, row], robots[row].heading if robots else 0.0, header, headers, aims[name]
        )
        for row, name in enumerate(plan.robots)
    ]


def route_to_msg(route: np.ndarray, robot: Robot, header: Header) -> Path:
    """As `paths_to_msgs`, for a robot that drives at its own top speed."""
    seconds = np.linalg.norm(np.diff(route, axis=0), axis=1) / robot.max_speed
    return _path(route, robot.heading, header, _stamped(header, seconds))


def _stamped(header: Header, seconds: np.ndarray) -> list[Header]:
    """A header for each end of moves that take these `seconds`."""
    times = time_from_msg(header.stamp) + np.r_[0.0, np.clip(seconds, 1e-3, 1e4).cumsum()]
    return [Header(stamp=time_to_msg(time), frame_id=header.frame_id) for time in times]


def _path(
    points: np.ndarray,
    yaw: float,
    header: Header,
    headers: list[Header],
    aims: Mapping[int, float] = {},
) -> Path:
    moves, poses = np.diff(points, axis=0), []
    for k, position in enumerate(points):
        yaw = aims.get(k, yaw)
        if k < len(moves) and moves[k, :2].any():
            yaw = math.atan2(moves[k, 1], moves[k, 0])
        poses.append(PoseStamped(header=headers[k], pose=pose_to_msg(position, yaw)))
    return Path(header=header, poses=poses)
