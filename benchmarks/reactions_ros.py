"""The wall time from a signal or an addition to the first changed command, across real nodes.

Of a fleet of shuttles, the first robot stands until it is called to its other station. The second
is called back to the station behind it, while it drives steadily with a straight way ahead.
The odometry has no noise, which would blur the change.
"""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import Bool, String

from benchmarks.execution_ros import domain, start_nodes
from benchmarks.fleets import stations
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.nodes.support.conversions import point_from_msg
from tlrrt_ros.nodes.support.qos import LATCHED

STRAIGHT = 1.5  # metres ahead, without a corner
STEADY = 10  # commands before a message, which show what is unchanged
STILL, TURNING = 0.01, 0.2  # m/s and rad/s
PATIENCE = 300.0  # seconds


def document(mission: Mission, file: str | None) -> dict[str, Any]:
    """The mission with a signal and an action for each station of its first two robots."""
    given = mission_to_dict(mission)
    if file:
        workspace = yaml.safe_load(Path(file).read_text("utf-8"))["workspace"]
        maps = {key: workspace[key] for key in ("map", "keepout") if key in workspace}
        given["workspace"] = workspace | {
            k: str(Path(file).resolve().parent / maps[k]) for k in maps
        }
    places = {name: stations(mission, name) for name in mission.names}
    parts = [f"GF {name}.{x}" for name in mission.names[1:] for x in places[name]]
    called = [(name, x) for name in mission.names[:2] for x in places[name]]
    parts += [f"G(to_{x} -> F({name}.{x} | !to_{x}))" for name, x in called]
    return given | {
        "task": " & ".join(parts),
        "signals": {f"to_{x}": False for _, x in called},
        "actions": {f"at_{x}": {"at": x} for _, x in called},
    }


class Probe:
    """One robot, as its topics show it."""

    def __init__(self, ros: Any, mission: Mission, row: int) -> None:
        self._ros, self._mission, self.name = ros, mission, mission.names[row]
        self._speed, self.places = mission.robots[row].max_speed, stations(mission, self.name)
        self._commands = ros.listen(Twist, f"{self.name}/cmd_vel", convert=_timed)
        self._poses = ros.listen(Odometry, f"{self.name}/odom", convert=self._note)
        self._paths = ros.listen(PathMessage, f"{self.name}/path", LATCHED)
        self._numbers = count()
        self.last = ""  # the station at which it has last been
        for place in self.places:  # so that discovery is no part of the delay
            ros.publish(f"signals/to_{place}", Bool(data=False))

    def stands(self) -> bool:
        recent = self._commands.messages[-STEADY:]
        return len(recent) == STEADY and all(max(v, abs(w)) < STILL for _, v, w in recent)

    def cruises(self) -> bool:
        _, speeds, turns = np.array(self._commands.messages[-STEADY:] or [[0, 0, 0]]).T
        least = max(0.97 * speeds.max(), 0.05)
        if not self.last or speeds.min() < least or abs(turns).max() > TURNING / 2:
            return False
        points = np.array([point_from_msg(x.pose.position, 2) for x in self._paths.last.poses])
        gaps = np.linalg.norm(points - self._poses.last, axis=1)
        return bool(gaps.min() > STRAIGHT * speeds.mean() / self._speed)

    def delay(self, kind: str, place: str) -> float:
        """Call the robot to the place, and call that off. A change is of a tenth, or a turn."""
        speed = np.mean([v for _, v, _ in self._commands.messages[-STEADY:]])
        self._commands.skip()
        began, job = time.monotonic(), f"{self.name} {next(self._numbers)}"
        if kind == "signal":
            self._ros.publish(f"signals/to_{place}", Bool(data=True))
        else:
            jobs = {job: {"by": self.name, "steps": f"at_{place}"}}
            self._ros.publish("task/add", String(data=json.dumps({"jobs": jobs})))
        when, _, _ = self._commands.wait(
            lambda x: abs(x[1] - speed) > max(0.1 * speed, STILL) or abs(x[2]) > TURNING
        )
        time.sleep(1)
        self._ros.publish(f"signals/to_{place}", Bool(data=False))
        if kind != "signal":
            self._ros.publish("task/drop", String(data=job))
        return when - began

    def _note(self, message: Odometry) -> np.ndarray:
        point = np.array(point_from_msg(message.pose.pose.position, 2))
        self.last = next((x for x in self.places if self._inside(x, point)), self.last)
        return point

    def _inside(self, place: str, point: np.ndarray) -> bool:
        return bool(contains(self._mission.regions[place], point[None])[0])


def _timed(twist: Twist) -> tuple[float, float, float]:
    return time.monotonic(), float(np.hypot(twist.linear.x, twist.linear.y)), twist.angular.z


def study(mission: Mission, file: str | None, tries: int, paces: Sequence[str]) -> bool:
    print("| Pace | The robot | Message | Tries | Median, s | Longest, s |\n" + "|---" * 6 + "|")
    for pace in paces:
        for (robot, kind), delays in _delays(mission, file, pace, tries).items():
            figures = f"{len(delays)} | {np.median(delays):.2f} | {max(delays):.2f}"
            print(f"| {pace} | {robot} | {kind} | {figures} |", flush=True)
    return True


def _delays(
    mission: Mission, file: str | None, pace: str, tries: int
) -> dict[tuple[str, str], list[float]]:
    delays: dict[tuple[str, str], list[float]] = {}
    with domain() as ros:
        (path := ros.folder / "fleet.yaml").write_text(
            yaml.safe_dump(document(mission, file), sort_keys=False)
        )
        status, idler, driver = ros.status("executor"), *(Probe(ros, mission, k) for k in (0, 1))
        ros.publish("task/add", String(data="true"))
        ros.publish("task/drop", String(data="none"))
        start_nodes(ros, path, noise=0.0, pace=pace, time_limit=2.0)
        status.wait(state="running", timeout=PATIENCE)
        ready: dict[str, Callable[[], bool]] = {"drives": driver.cruises}
        # In step, every change stops the whole team first.
        ready |= {"stands": idler.stands} if pace == "own" else {}
        for robot, is_ready in ready.items():
            for kind in ("signal", "addition") * tries:
                time.sleep(4)  # less would count as chatter
                ros.until(is_ready, PATIENCE)
                other = next(x for x in idler.places if x != idler.last)
                probe, place = (driver, driver.last) if robot == "drives" else (idler, other)
                delays.setdefault((robot, kind), []).append(probe.delay(kind, place))
    return delays
