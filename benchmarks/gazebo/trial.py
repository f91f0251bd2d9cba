"""One scene from start to end: Gazebo, the bridge, the nodes and the props in one loop."""

from __future__ import annotations

import json
import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.gazebo import models
from benchmarks.gazebo.amcl import Amcl
from benchmarks.gazebo.bridge import RobotBridge
from benchmarks.gazebo.floor import FloorPlan
from benchmarks.gazebo.installation import Installation
from benchmarks.gazebo.nodes import RosNodes
from benchmarks.gazebo.props import Prop
from benchmarks.gazebo.record import Record
from benchmarks.gazebo.server import Server
from benchmarks.gazebo.world import write_world
from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution.planning.status import PlannerState
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.write import mission_to_dict

SETUP = 180.0  # seconds of wall time in which the executor must have a plan
STANDSTILL, STILL = 60.0, 0.2  # a scene ends after so many seconds within so many metres
SLOWEST = 8  # it also ends after STANDSTILL and so many times what top speed would take


@dataclass(frozen=True)
class Rig:
    """What all scenes share."""

    gazebo: Installation
    mission: Mission
    floor: FloorPlan
    laps: int
    speed: float
    seed: int
    params_file: Path | None


class Trial(ExitStack):
    """Its files go to `folder`. Leaving the context ends its processes."""

    def __init__(self, rig: Rig, pose_error: float, prop: Prop | None, folder: Path) -> None:
        super().__init__()
        self._rig, self._prop, self._folder = rig, prop, folder
        self.record = record = Record(rig.mission)
        self._heard: set[str] = set()
        props = {prop.name: models.prop(prop.name, prop.parts)} if prop else {}
        self._topics = 3 * len(record.models) + len(props)
        folder.mkdir(parents=True, exist_ok=True)
        world = write_world(folder, rig.mission, rig.floor, props.values(), rig.speed)
        mission = folder / "mission.yaml"
        mission.write_text(yaml.safe_dump(mission_to_dict(rig.mission), sort_keys=False), "utf-8")
        with ExitStack() as stack:
            self._log = stack.enter_context((folder / "status.log").open("w", 1, "utf-8"))
            self._server = stack.enter_context(Server(rig.gazebo, world, record.models, [*props]))
            self.nodes = stack.enter_context(RosNodes(mission, rig.params_file))
            self._bridges = {
                model: RobotBridge(
                    self.nodes.node,
                    name,
                    Amcl(pose_error, np.random.default_rng([rig.seed, i])),
                    partial(self._drive, model),
                )
                for i, (name, model) in enumerate(zip(rig.mission.names, record.models))
            }
            self.push(stack.pop_all())

    def run(self) -> Record:
        record = self.record
        self._set_up()
        record.began = moved = record.now
        self._note("rig", "the robots set out: this is time 0 of run.json")
        record.hear_status(record.status)
        deadline, stood = record.now + STANDSTILL + SLOWEST * self._least_time(), record.latest()
        while len(record.laps) < self._rig.laps and not record.state.over:
            self._step()
            record.backlog = max(record.backlog, self._server.clock - record.now)
            if np.abs(record.latest() - stood)[:, :2].max() > STILL:
                moved, stood = record.now, record.latest()
            if record.now > min(deadline, moved + STANDSTILL):
                break
            if self._prop and (place := self._prop.cue(record)) is not None:
                self._place(place)
        return record

    def _set_up(self) -> None:
        record, deadline = self.record, time.monotonic() + SETUP
        while not (record.plan and len(self._heard) == self._topics and self.nodes.start()):
            if time.monotonic() > deadline:
                raise TlrrtError(f"the robots were not ready in {SETUP:g} s: see {self._folder}")
            self._step()

    def _least_time(self) -> float:
        plan, speeds = self.record.plan, [robot.max_speed for robot in self._rig.mission.robots]
        prefix, cycle = (
            (np.linalg.norm(np.diff(path, axis=0), axis=2) / speeds).max(axis=1).sum()
            for path in (plan.prefix, plan.cycle)
        )
        return prefix + self._rig.laps * cycle

    def _step(self) -> None:
        """Pass messages on until the clock's next tick."""
        while (message := self._server.hear())[0] != "/clock":
            topic, *fields = message
            _, model, kind = topic.split("/")
            self._heard.add(topic)
            if kind == "truth":
                self.record.truth[model].append(tuple(fields))
            if model in self._bridges:
                self._bridges[model].hear(kind, *fields)
        self.record.now = message[1]
        self.nodes.tick(self.record.now)
        for topic, content in self.nodes.news():
            self._hear(topic, content)

    def _hear(self, topic: str, content: dict[str, Any]) -> None:
        record = self.record
        if topic == "plan":
            plan = plan_from_json(text := json.dumps(content))
            record.plans[plan.id] = plan
            self._note(topic, text)
            return
        self._note(topic, json.dumps(content))
        if topic == "executor/status":
            record.hear_status(content)
        elif content["state"] == PlannerState.FAILED and not record.plans:
            raise TlrrtError(f"the planner failed: {content['message']}")

    def _drive(self, model: str, speed: float, turn_rate: float) -> None:
        self._server.drive(model, speed, turn_rate)
        if speed or turn_rate:
            self.record.commanded[model] = self.record.now

    def _place(self, place: tuple[float, float, float]) -> None:
        self._server.place(self._prop.name, *place)
        where = f"is put at ({place[0]:.2f}, {place[1]:.2f})" if place[2] >= 0 else "is taken away"
        self._note("rig", f"the {self._prop.name} {where}")

    def _note(self, source: str, text: str) -> None:
        print(f"{self.record.now:7.2f} {source} {text}", file=self._log)
