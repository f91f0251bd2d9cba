"""Gazebo's transport as lines of JSON. It runs under whichever Python has the bindings.

    relay.py listen CLOCK_PERIOD TOPIC...    prints [topic, time, ...] for each message
    relay.py act WORLD ROBOT...              obeys ["drive", robot, speed, turn rate]
                                             and ["place", model, x, y, z, yaw]

These are two processes because a request never returns to one that has subscribed. Each ends with
its standard input.
"""

from __future__ import annotations

import importlib
import json
import math
import sys
import threading
from typing import Any

REQUEST_TIMEOUT = 10_000  # milliseconds


def _gz(harmonic: str, later: str) -> Any:
    """Harmonic's modules have their version in their names."""
    try:
        return importlib.import_module(f"gz.{harmonic}")
    except ImportError:
        return importlib.import_module(f"gz.{later}")


def _message(module: str, name: str) -> Any:
    return getattr(_gz(f"msgs10.{module}_pb2", f"msgs.{module}_pb2"), name)


def _seconds(stamp: Any) -> float:
    return round(stamp.sec + stamp.nsec * 1e-9, 9)


def _odometry(message: Any) -> list[Any]:
    at, q, twist = message.pose.position, message.pose.orientation, message.twist
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return [at.x, at.y, at.z, yaw, twist.linear.x, twist.angular.z]


def _scan(message: Any) -> list[Any]:
    limits = message.range_min, message.range_max
    return [message.angle_min, message.angle_step, *limits, list(message.ranges)]


def listen(node: Any, clock_period: str, *topics: str) -> None:
    lock, period, last_tick = threading.Lock(), float(clock_period), -1

    def say(*words: Any) -> None:
        with lock:
            print(json.dumps(words), flush=True)

    def hear_clock(message: Any) -> None:
        nonlocal last_tick
        time = _seconds(message.sim)
        if (tick := int(time / period + 1e-6)) != last_tick:
            last_tick = tick
            say("/clock", time)

    def subscribe(topic: str, kind: Any, fields: Any) -> None:
        node.subscribe(kind, topic, lambda m: say(topic, _seconds(m.header.stamp), *fields(m)))

    node.subscribe(_message("clock", "Clock"), "/clock", hear_clock)
    for topic in topics:
        if topic.endswith("/scan"):
            subscribe(topic, _message("laserscan", "LaserScan"), _scan)
        else:
            subscribe(topic, _message("odometry", "Odometry"), _odometry)
    sys.stdin.read()


def act(node: Any, world: str, *robots: str) -> None:
    twist_kind, pose_kind = _message("twist", "Twist"), _message("pose", "Pose")
    wheels = {name: node.advertise(f"/{name}/cmd_vel", twist_kind) for name in robots}
    for verb, name, *values in map(json.loads, sys.stdin):
        if verb == "drive":
            twist = twist_kind()
            twist.linear.x, twist.angular.z = values
            wheels[name].publish(twist)
            continue
        pose = pose_kind(name=name)
        pose.position.x, pose.position.y, pose.position.z, yaw = values
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        reply = _message("boolean", "Boolean")
        sent, _ = node.request(f"/world/{world}/set_pose", pose, pose_kind, reply, REQUEST_TIMEOUT)
        if not sent:
            sys.exit(f"Gazebo did not place {name}")


if __name__ == "__main__":
    transport = _gz("transport13", "transport")
    if sys.argv[1] == "check":
        _message("clock", "Clock")
    else:
        {"listen": listen, "act": act}[sys.argv[1]](transport.Node(), *sys.argv[2:])
