"""What the planner and the executor tell each other.

Every topic is a latched std_msgs/String that holds JSON.

| Topic               | From     | Holds       | Sent                                    |
|---------------------|----------|-------------|-----------------------------------------|
| `planner/directive` | planner  | `Directive` | on a change, and every `HEARTBEAT` s    |
| `plan`              | planner  | a plan      | on a change, after the directive for it |
| `planner/walls`     | planner  | `WallChart` | on a change                             |
| `planner/revision`  | planner  | `Revision`  | on a change, before the directive       |
| `executor/revision` | executor | the same    | on a change, before the report          |
| `executor/report`   | executor | `Report`    | on a change, and every `HEARTBEAT` s    |
| `executor/plan`     | executor | its plan    | on a change                             |

Each message is its sender's whole state, so a lost, repeated or late one does no harm.
`planning.coordinator` is the planner's side and `driving.supervisor` the executor's.

A *run* is one task from its beginning. It keeps its id and its laps through any number of replans.

Replan
    For a blocking map, a call of `planner/plan` or a new task, the planner sets `hold`. For a
    robot off its path, the executor sets `request`, and the planner answers with a hold. The
    robots come to rest, and the executor reports `held` with their `positions` and what is `owed`.
    The planner searches from there, and publishes a directive that `replaces` the old plan, then
    the new plan. If the search fails it lifts the hold, unless the old plan is `blocked`.
The planner dies
    The run goes on. A hold lapses after `SILENCE` seconds, unless the plan is `blocked`.
The planner restarts
    It adopts `executor/plan`. A plan that it made before it heard of the executor does not name
    the running plan in `replaces`, so the executor ignores it.
The executor restarts
    It waits for the directive that names the latched plan. If the `echo` there shows that another
    executor had begun the plan, it takes over the task's state and requests a replan.
The operator stops or pauses
    The executor reports its `halts`, and the planner repeats them in every directive, whatever
    the run. So they outlive either process. A goal that came after a stop names it in `lifts`.
Each robot at its own pace
    The plan only says where the robots begin. Their routes, and who waits for whom, come in the
    directive's `amendment`, one at a time. The executor answers in `fleet`, and refuses one that
    asks a robot to stop where it no longer can. A restart of either side brings a replan.
Actions and jobs
    The executor keeps their state, and reports it in `work`. A robot is asked for an action only
    once the `echo` has the deed, so a new executor asks under the same id. A replan goes on from
    that state, and with what is under way.

Signals, and work that is added or dropped
    The executor reads each change into the task's state, and reports its `basis`. The directive
    has the basis that the planner has allowed for. While they differ, a team in step requests a
    replan, and a fleet keeps off what has just been forbidden. Both nodes hear the signals, and
    each tells the other, so neither's restart loses one.

A plan from elsewhere
    A plan that no directive names within `GRACE` seconds is a run of its own. Like any plan, it
    is followed only if the robots stand at its beginning.
"""

from __future__ import annotations

import base64
import math
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tlrrt_ros import limits
from tlrrt_ros.enums import TextEnum
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.execution.signals import SignalBoard, SignalState
from tlrrt_ros.execution.wire import Message
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.parse import Parser, whole_text
from tlrrt_ros.mission.mission import Mission, Robot
from tlrrt_ros.mission.signals import Stance
from tlrrt_ros.world.grid import Grid

DIRECTIVE_TOPIC = "planner/directive"
WALLS_TOPIC = "planner/walls"
REVISION_TOPIC = "planner/revision"
RUNNING_REVISION_TOPIC = "executor/revision"
REPORT_TOPIC = "executor/report"
RUNNING_PLAN_TOPIC = "executor/plan"

# Seconds of wall time: they concern processes, not robots.
HEARTBEAT = 0.5
SILENCE = 4.0
GRACE = 1.5

LEAST_TOLERANCE = 0.02  # metres; a plan with a smaller margin is tracked as if it had this one
USUAL_LATENCY = 0.25  # seconds from a command until the odometry shows it, unless a user says
BLIND = 0.6  # seconds for which a robot that is out may have driven on, before it braked


def tolerance_of(mission: Mission) -> float:
    """How far, in metres, a robot may be from where a plan puts it."""
    return max(mission.margin, LEAST_TOLERANCE)


def stopping_distance(robot: Robot) -> float:
    """How far, in metres, a robot may have gone on since it was last heard."""
    return robot.max_speed * (BLIND + robot.max_speed / robot.max_acceleration / 2)


class ExecutorState(TextEnum):
    IDLE = "idle"
    RUNNING = "running"
    PAUSED = "paused"
    HOLDING = "holding"
    DONE = "done"
    FAULT = "fault"

    @property
    def over(self) -> bool:
        """Whether the run has ended. A start can undo a breach, and new work ends `done`."""
        return self in (ExecutorState.DONE, ExecutorState.FAULT)


@dataclass(frozen=True)
class Halts(Message):
    """What the operator has ordered. None is what a new process has yet to learn."""

    stop: str | None = None  # a token, new for each stop, or "" once it is lifted
    paused: bool | None = None

    def over(self, older: Halts) -> Halts:
        """These halts, with the `older` ones wherever they say nothing."""
        return Halts(
            older.stop if self.stop is None else self.stop,
            older.paused if self.paused is None else self.paused,
        )


class RobotState(TextEnum):
    """What one robot does, at its own pace."""

    DRIVING = "driving"
    WAITING = "waiting"  # for another robot
    HINDERED = "hindered"  # by something that a laser sees
    RESTING = "resting"  # at the end of its route, until it gets a leg
    PERFORMING = "performing"  # an action
    DONE = "done"
    ASTRAY = "astray"  # off its route, and still moving
    DISPLACED = "displaced"  # off its route, and at rest
    STUCK = "stuck"
    SILENT = "silent"
    WITHDRAWN = "withdrawn"
    FAILED = "failed"  # at an action, too often

    @property
    def out(self) -> bool:
        """Whether the others must not count on it to drive its route."""
        return self in _OUT


_OUT = frozenset(map(RobotState, ("astray", "displaced", "stuck", "silent", "withdrawn", "failed")))


class JobState(TextEnum):
    WAITING = "waiting"  # for a robot
    ASSIGNED = "assigned"
    BEGUN = "begun"
    DONE = "done"
    FAILED = "failed"  # its robot has dropped out; it is `begun` again if that comes back
    DROPPED = "dropped"

    @property
    def finished(self) -> bool:
        return self in (JobState.DONE, JobState.DROPPED)

    @property
    def taken(self) -> bool:
        """Whether no other robot can have it any more."""
        return self not in (JobState.WAITING, JobState.ASSIGNED)


@dataclass(frozen=True)
class JobReport(Message):
    job: str
    state: JobState = JobState.WAITING
    robot: str = ""
    steps: int = 0  # that are done
    message: str = ""


@dataclass(frozen=True)
class Deed(Message):
    """One attempt at an action, which is under way."""

    robot: str
    action: str
    job: str
    id: str
    since: float  # by the executor's clock
    attempt: int = 1
    tied: bool = False  # as in `Performance`


@dataclass(frozen=True)
class WorkReport(Message):
    jobs: tuple[JobReport, ...] = ()
    doing: tuple[Deed, ...] = ()
    failed: tuple[tuple[str, str], ...] = ()  # each robot whose last attempt has failed, and why
    out: tuple[str, ...] = ()  # the robots that have dropped out, for whatever reason
    ailing: tuple[str, ...] = ()  # those of them that did not move as commanded
    forgotten: int = 0  # added jobs that are done, and no longer among the `jobs`


@dataclass(frozen=True)
class Chore(Message):
    """At this progress, a robot performs the action or, with none, ends the one that lasts."""

    at: float
    action: str
    job: str = ""
    together: tuple[int, ...] = ()  # if it is tied, the robots that do so at the same instant


@dataclass(frozen=True)
class FleetReport(Message):
    """Each tuple has an entry for every robot, in the plan's order."""

    handled: int = 0  # the number of the last amendment
    refused: bool = False  # whether it came too late for some robot, and so changed nothing
    states: tuple[RobotState, ...] = ()
    waits_for: tuple[int, ...] = ()  # a robot's number, from 1, or 0 for nobody
    progress: tuple[float, ...] = ()  # metres
    positions: tuple[tuple[float, ...], ...] = ()  # those that `Report.owed` is the state at
    laps: tuple[int, ...] = ()
    chores: tuple[int, ...] = ()  # that it has not begun; empty for a mission without actions
    # Not one for each: a robot that has such chores, and the progress at which the next is due.
    stops: tuple[tuple[int, float], ...] = ()
    # Not one for each: a robot that fell silent under an earlier plan, and a point it may be at.
    unseen: tuple[tuple[int, tuple[float, ...]], ...] = ()


@dataclass(frozen=True)
class RouteChange(Message):
    """A robot's route from the first of `corners` on. Progress is in metres, and counts on."""

    robot: int
    corners: tuple[tuple[float, ...], ...]  # each is a progress and a point
    # All of its waits: it goes no further than the first number until that robot has the second.
    waits: tuple[tuple[float, int, float], ...] = ()
    laps: tuple[float, ...] = ()  # the progress at which further laps end
    anew: bool = False  # it stands at the first corner, and its old route is void
    finished: bool = False  # the task asks no more of it once it has driven this route
    chores: tuple[Chore, ...] = ()  # further ones; those beyond the first corner are void
    revokes: bool = False  # whether all that it has not begun are void


@dataclass(frozen=True)
class Amendment(Message):
    """Changes that hold together or not at all. They are numbered from 1 for each plan."""

    number: int = 0
    changes: tuple[RouteChange, ...] = ()


@dataclass(frozen=True)
class Basis(Message):
    """All that may change under a plan, other than the robots and the map."""

    # Each signal that has left its first value, as in `Stance`, and a number for its last change.
    signals: tuple[tuple[str, bool | None, int], ...] = ()
    pressing: tuple[str, ...] = ()  # as in `Stance`
    revision: int = 0
    ruling: int = 0  # as in `Revision`

    @classmethod
    def at_start(cls, mission: Mission, board: SignalBoard, revision: Revision) -> Basis:
        """That of a run which has not begun."""
        first = mission.first_values
        changed = (x for x in board.states if first.get(x.name, x.value) != x.value)
        return cls(
            tuple((x.name, x.value, 0) for x in changed), (), revision.number, revision.ruling
        )

    @property
    def stance(self) -> Stance:
        return Stance(tuple((name, value) for name, value, _ in self.signals), self.pressing)

    def touched(self, older: Basis, mission: Mission, revision: Revision) -> set[str]:
        """The labels of the parts that may demand something else than under the `older` basis."""
        changed = {name for name, _, _ in {*self.signals} ^ {*older.signals}}
        return (
            {label for label, names in mission.reactive.items() if not changed.isdisjoint(names)}
            | ({*self.pressing} ^ {*older.pressing})
            | {each.label for each in revision.parts if each.number > older.revision}
        )


@dataclass(frozen=True)
class Report(Message):
    """The executor's state."""

    executor: str  # new in each process
    state: ExecutorState = ExecutorState.IDLE
    message: str = ""
    plan_id: str = ""
    run: str = ""
    begun: bool = False  # whether the robots have set out on this run
    progress: float = 0.0  # a fractional index into `Plan.waypoints`
    laps: int = 0
    owed: tuple[tuple[str, str], ...] = ()  # label and formula of each part of the task
    violated: str = ""  # the part whose breach is the fault, if a start may excuse that
    excused: tuple[tuple[str, str], ...] = ()  # robot and region of each breach not yet undone
    request: str = ""  # why the executor needs a replan
    held: str = ""  # the directive's `hold`, once the robots are at rest
    positions: tuple[tuple[float, ...], ...] = ()  # while held, in the plan's order
    # The x, y and radius of discs that cover what the lasers have found to stay, off the map.
    seen: tuple[tuple[float, float, float], ...] = ()
    waiting_for: str = ""  # the robot that the others stand for
    fleet: FleetReport | None = None  # at `pace: own`
    work: WorkReport | None = None  # for a mission with actions
    basis: Basis = Basis()
    # The rest is kept for a restarted planner or executor.
    planned: Basis = Basis()  # the directive's, for the plan that is followed
    signals: tuple[SignalState, ...] = ()  # all of which `owed` has read, once the run has begun
    edited: float = 0.0  # as in the directive
    withdrawn: tuple[str, ...] = ()
    scanning: tuple[str, ...] = ()  # the robots known to have a laser
    lap_limit: int = 0
    heard: tuple[str, ...] = ()
    blocked: bool = False
    # Robot, stamp of its last `amcl_pose`, and x, y and yaw of its odom frame in the map. A
    # process that starts later cannot work that out from the latched pose.
    frames: tuple[tuple[str, float, float, float, float], ...] = ()
    started: bool = False  # whether the robots go on once nothing holds or pauses them
    halts: Halts = Halts()
    stop_age: float = 0.0  # seconds; a duration, since two computers' clocks need not agree

    @property
    def waypoint(self) -> int:
        """The last waypoint passed."""
        return int(self.progress)


@dataclass(frozen=True)
class Directive(Message):
    """What the planner wants of the executor."""

    plan_id: str = ""
    run: str = ""
    replaces: str = ""  # the plan that the executor had when this one was made
    start: bool = False  # set out on this run without waiting for `executor/start`
    lap_limit: int = 0  # be done after this many laps; 0 for never
    ends_lap: bool = False  # the plan's prefix is the rest of a lap, and counts as one
    amendment: Amendment = Amendment()  # the last, at `pace: own`
    notes: tuple[str, ...] = ()  # why robots get no legs, in words
    awaited: tuple[tuple[int, int], ...] = ()  # such a robot, and the one that is the cause
    assigned: tuple[tuple[str, str], ...] = ()  # each job with its robot, at `pace: own`
    hold: str = ""  # a token, new for each hold
    reason: str = ""  # for the hold
    blocked: bool = False  # the rest of the plan runs into an obstacle
    stop: str = ""  # a token, new for each cancelled goal; it ends this run, and bars no other
    heard: tuple[str, ...] = ()  # digests of the tasks, from file and topic, already dealt with
    echo: Report | None = None  # the last report on this run
    halts: Halts = Halts()  # the last that any executor has reported
    lifts: str = ""  # the operator's stop that came before this run's goal
    basis: Basis = Basis()  # that the plan allows for or, at `pace: own`, the routes
    deferred: tuple[str, ...] = ()  # at `pace: own`, what waits for a signal, in words
    signals: tuple[SignalState, ...] = ()  # as the planner has heard them
    edited: float = 0.0  # the stamp of the last addition or drop that it has dealt with


@dataclass(frozen=True)
class WallChart(Message):
    """The planner's workspace as a grid, so that the executor knows what a laser should see."""

    resolution: float
    origin: tuple[float, float, float]
    shape: tuple[int, int]
    free: str  # a bit for each cell, packed, compressed and in base 64

    @classmethod
    def of(cls, grid: Grid) -> WallChart:
        bits = base64.b64encode(zlib.compress(np.packbits(grid.free).tobytes(), 1))
        return cls(grid.resolution, grid.origin, grid.free.shape, bits.decode())

    def grid(self) -> Grid:
        """Raises InputError if the cells are damaged."""
        count = self.shape[0] * self.shape[1]
        try:
            if not (0 < count <= limits.MAX_MAP_CELLS and self.resolution > 0):
                raise ValueError("its size is out of range")
            packed = zlib.decompressobj().decompress(base64.b64decode(self.free), count // 8 + 1)
            free = np.unpackbits(np.frombuffer(packed, np.uint8))[:count].reshape(self.shape)
        except (ValueError, zlib.error) as error:
            raise InputError(f"malformed walls: {error}") from None
        return Grid((1 - free).view(np.int8), self.resolution, self.origin)


class Outbox:
    """Says when a message is due. What changes all the time can wait for the heartbeat."""

    def __init__(self) -> None:
        self._sent: Report | Directive | None = None
        self._at = -math.inf

    def due(self, message: Report | Directive, now: float) -> bool:
        if isinstance(message, Report):
            message = replace(message, progress=message.waypoint, stop_age=0.0, waiting_for="")
            if message.fleet is not None:
                message = replace(message, fleet=replace(message.fleet, progress=(), positions=()))
        if message == self._sent and now - self._at < HEARTBEAT:
            return False
        self._sent, self._at = message, now
        return True


def owed_in(report: Report, mission: Mission) -> tuple[Formula, ...]:
    """The task's state in a report. Raises InputError if it is not about this mission."""
    return parts_in(report.owed, mission)


def parts_in(worded: tuple[tuple[str, str], ...], mission: Mission) -> tuple[Formula, ...]:
    """From labels and formulas."""
    regions = (*mission.regions, *mission.actions)
    return _parsed(worded, mission.names, regions, tuple(mission.first_values))


@lru_cache(maxsize=4)  # a fleet's planner asks for each leg, and the answer seldom changes
def _parsed(
    owed: tuple[tuple[str, str], ...],
    robots: tuple[str, ...],
    regions: tuple[str, ...],
    signals: tuple[str, ...],
) -> tuple[Formula, ...]:
    parser = Parser(robots, regions, {}, 3, signals=signals)  # what is owed can outgrow the task
    return tuple(
        parser.parse(whole_text(text, "the task's state")).labelled(label) for label, text in owed
    )
