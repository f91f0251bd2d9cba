"""What a crew must do or wait for between two of its paths, where its plan has a gate."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from tlrrt_ros.execution.planning.fleet.lane import EPS, Lane
from tlrrt_ros.execution.protocol import FleetReport, RobotState, WorkReport
from tlrrt_ros.mission.gates import Gate
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.work import Action, Performance

BRIEF = 8.0  # seconds of an action that others may be made to wait for; a longer one they go round
READYING = 0.5  # seconds for which a robot stands before it begins an action
MOST_CHORES = 2  # that a robot is given before it has begun them


class CueKind(Enum):
    GATHER = auto()  # wait until the whole crew stands at the ends of its lanes
    END = auto()  # tell the robots to end their lasting performances
    AWAIT = auto()  # wait until these performances are over
    BEGIN = auto()  # give the robots their chores, once the jobs that those come after are done


class Cue(NamedTuple):
    kind: CueKind
    performances: tuple[Performance, ...] = ()

    def pause(self, mission: Mission) -> float | None:
        """The seconds that it keeps a lone robot, if the legs after it may be committed with it."""
        if self.kind is not CueKind.BEGIN:
            return None
        action, tied = mission.actions[self.performances[0].action], self.performances[0].tied
        return None if engages(action, tied) else action.seconds + READYING


def engages(action: Action, tied: bool) -> bool:
    """Whether nothing may be planned for the robot, or count on it to move, until it is over."""
    return tied or action.confirm or action.duration > BRIEF


def cues_of(gate: Gate, mission: Mission) -> Iterator[Cue]:
    actions = mission.actions
    if any(each.tied for each in gate.ends + gate.begins):
        yield Cue(CueKind.GATHER)
    if lasting := tuple(x for x in gate.ends if x.tied and not actions[x.action].confirm):
        yield Cue(CueKind.END, lasting)
    if awaited := tuple(x for x in gate.ends if engages(actions[x.action], x.tied)):
        yield Cue(CueKind.AWAIT, awaited)
    if gate.begins:
        yield Cue(CueKind.BEGIN, gate.begins)
    if any(each.tied for each in gate.begins):
        yield Cue(CueKind.GATHER)


@dataclass(frozen=True, eq=False)
class Bearings:
    """What the executor has last said of each robot's work."""

    mission: Mission
    report: FleetReport
    work: WorkReport

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.mission.names)}

    @cached_property
    def done(self) -> set[str]:
        return {each.job for each in self.work.jobs if each.state.finished}

    @cached_property
    def dropped_out(self) -> frozenset[int]:
        return frozenset(self.rows[name] for name in self.work.out if name in self.rows)

    @cached_property
    def occupied(self) -> set[int]:
        """The robots that have chores left, or one under way."""
        states, chores = self.report.states, self.report.chores
        acting = {row for row, state in enumerate(states) if state is RobotState.PERFORMING}
        return acting | {row for row, count in enumerate(chores) if count}

    @cached_property
    def engaged(self) -> set[int]:
        actions = self.mission.actions
        return {self.rows[x.robot] for x in self.work.doing if engages(actions[x.action], x.tied)}

    def chores(self, robot: int) -> int:
        return self.report.chores[robot] if self.report.chores else 0

    def settled(self, robot: int, lane: Lane) -> bool:
        """Whether it stands at the end of its lane, and has begun all that it was given."""
        state, there = self.report.states[robot], self.report.progress[robot] >= lane.end - EPS
        resting = state in (RobotState.RESTING, RobotState.DONE, RobotState.PERFORMING)
        return resting and there and not self.chores(robot)

    def allow(
        self,
        cue: Cue,
        robots: Sequence[int],
        lanes: Sequence[Lane],
        owners: Mapping[str, int],
        asked: Collection[int] = (),
    ) -> bool:
        """Whether a crew can take its cue. The robots that were just `asked` have not heard yet."""
        named = [self.rows[each.robot] for each in cue.performances]
        if cue.kind is CueKind.GATHER:
            return all(self.settled(r, lanes[r]) and r not in asked for r in robots)
        if cue.kind is CueKind.AWAIT:
            return not any(robot in self.occupied or robot in asked for robot in named)
        if cue.kind is CueKind.END:
            return True
        # A robot does its own chores in order, so a job of its own need not be done yet.
        return all(self.chores(robot) < MOST_CHORES for robot in named) and all(
            other in self.done or owners.get(other) == robot
            for each, robot in zip(cue.performances, named)
            for other in (self.mission.jobs[each.job].after if each.job else ())
        )
