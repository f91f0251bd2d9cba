"""Turns a run, as it goes, into frames for the page."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from tlrrt_ros.editor.trial.part_states import PartStates
from tlrrt_ros.editor.trial.replay import Replay
from tlrrt_ros.execution import jobs
from tlrrt_ros.execution.activities import activities, unfinished
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.simulation import Spectator
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.overview import forbidden_in
from tlrrt_ros.mission.signals import Deferral

STEPS_A_FRAME = 2
FRAME = STEPS_A_FRAME * PERIOD  # seconds
LONGEST, MOST_POSES = 3600.0, 1_500_000  # seconds of a run, and poses of all robots together
BATCH = 0.15  # seconds of wall time between messages
IMPROVING = 0.3  # seconds for each search that goes on while the robots drive


class Recorder(Spectator):
    """Each message has further `poses`, and `changes`: a time, a topic, a key and its new value."""

    def __init__(
        self,
        mission: Mission,
        replay: Replay,
        cancel: threading.Event,
        send: Callable[[dict[str, Any]], None],
    ) -> None:
        self._mission, self._replay, self._cancel, self._send = mission, replay, cancel, send
        self._parts = PartStates(mission)
        self._deferred: list[Deferral] = []  # of parts, and not of jobs
        self._last: dict[str, dict[str, Any]] = {}
        self._poses: list[np.ndarray] = []
        self._changes: list[tuple[float, str, str, Any]] = []
        self._steps, self._sent = 0, time.monotonic()
        self._loop: ClosedLoop | None = None
        self.longest = min(LONGEST, MOST_POSES / len(mission.robots) * FRAME)

    def prepare(self, loop: ClosedLoop) -> None:
        self._loop, loop.longest_search = loop, IMPROVING
        self._replay.attach(loop)

    def watch(self, loop: ClosedLoop, now: float) -> None:
        assert loop.supervisor is not None and loop.coordinator is not None
        self._replay.now = now
        self._deferred = [each for each in loop.coordinator.deferred if not each.job]
        self._parts.update(loop.report, loop.supervisor.letter, {x.name for x in self._deferred})
        if self._steps % STEPS_A_FRAME == 0:
            self._take(loop)
        self._steps += 1
        if now >= self.longest:
            self._cancel.set()
        if time.monotonic() - self._sent >= BATCH:
            self._flush()

    def finish(self) -> None:
        if self._loop is not None and self._steps:
            self._take(self._loop)
            self._flush()

    def _take(self, loop: ClosedLoop) -> None:
        assert loop.supervisor is not None
        mission, report, supervisor = self._mission, loop.report, loop.supervisor
        self._poses.append(np.column_stack([loop.positions, loop.simulator.headings]))
        order = jobs.in_order(supervisor.plan, supervisor.orders.current)
        idle = {name for x in self._deferred for name in x.robots or self._parts.robots_of(x.name)}
        doing = unfinished(activities(report, mission.names, order), idle)
        signals = mission.first_values | {each.signal: each.value for each in loop.changes}
        if signals != self._last.get("signals"):
            banned = forbidden_in(mission.with_stance(values=tuple(signals.items())))
            self._note("forbidden", {name: name in banned for name in mission.regions})
        self._note("signals", signals)
        self._note("robots", {name: x._replace(laps=0) for name, x in doing.items()})
        self._note("parts", self._parts.states)
        self._note("jobs", {name: (x.state, x.robot) for name, x in loop.hands.jobs.items()})
        self._note("team", {"state": report.state, "message": report.message, "laps": report.laps})

    def _note(self, topic: str, values: dict[str, Any]) -> None:
        last, now = self._last.get(topic, {}), round(-(-self._steps // STEPS_A_FRAME) * FRAME, 3)
        if values is not last:
            news = (key for key, value in values.items() if key not in last or last[key] != value)
            self._changes += [(now, topic, key, values[key]) for key in news]
            self._last[topic] = values

    def _flush(self) -> None:
        poses = np.round(self._poses, 4).ravel().tolist()
        self._send({"kind": "frames", "poses": poses, "changes": self._changes})
        self._poses, self._changes, self._sent = [], [], time.monotonic()
