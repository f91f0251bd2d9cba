"""What the planner and the executor tell each other.

Every topic is a latched std_msgs/String that holds JSON.

| Topic               | From     | Holds       | Sent                                    |
|---------------------|----------|-------------|-----------------------------------------|
| `planner/directive` | planner  | `Directive` | on a change, and every `HEARTBEAT` s    |
| `plan`              | planner  | a plan      | on a change, after the directive for it |
| `executor/report`   | executor | `Report`    | on a change, and every `HEARTBEAT` s    |
| `executor/plan`     | executor | its plan    | on a change                             |

Each message is its sender's whole state, so a lost, repeated or late one does no harm.
`coordinator.Coordinator` is the planner's side and `supervisor.Supervisor` the executor's.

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
A plan from elsewhere
    A plan that no directive names within `GRACE` seconds is a run of its own. Like any plan, it
    is followed only if the robots stand at its beginning.

The planner node drives a `Coordinator(mission, replan_time=0.3)` from one thread:

    set_map(grid), set_task(text)         from `map` and `task`; neither raises
    set_positions(poses.positions())      before each step
    hear_report(text), hear_plan(text)    from `executor/report` and `executor/plan`
    request_plan() -> Ticket              `planner/plan`
    cancel() -> bool                      `planner/cancel`; False if there was no search
    submit(mission, laps=0, **options) -> Ticket    an action goal; it starts the robots
    withdraw(ticket)                      cancel that goal, and stop the robots
    step() -> Search | None               call after each input, and at 20 Hz
    finish(search, outcome)               hand back what `search.run` returned

`search.run(on_progress=None, **options) -> Plan | TlrrtError` blocks, so it belongs in a worker
thread, and `search.cancel` is its threading.Event. After each step, publish what has changed of
`.directive`, `.plan` and `.status` (state and message), in that order. `.mission` is the current
mission with the newest map, and `.report` the executor's last report, or None if it is silent.
A `Ticket` has `.outcome` (None, then a Plan or a TlrrtError), `.run` (compare with `report.run`)
and `.superseded` (a newer task has taken its place).
"""

from __future__ import annotations

import json
import math
import types
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from tlrrt_ros.errors import InputError
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.parse import Parser, whole_text
from tlrrt_ros.mission.mission import Mission

DIRECTIVE_TOPIC = "planner/directive"
REPORT_TOPIC = "executor/report"
RUNNING_PLAN_TOPIC = "executor/plan"

# Seconds of wall time: they concern processes, not robots.
HEARTBEAT = 0.5
SILENCE = 4.0
GRACE = 1.5

_M = TypeVar("_M", bound="_Message")


@dataclass(frozen=True)
class _Message:
    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls: type[_M], text: str) -> _M:
        """Raises InputError for anything but a message of this kind. Unknown keys are skipped."""
        try:
            return _typed(json.loads(text), cls)
        except (ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"malformed {cls.__name__.lower()}: {error}") from None


@dataclass(frozen=True)
class Report(_Message):
    """The executor's state."""

    executor: str  # new in each process
    state: str = "idle"  # idle, running, paused, holding, done or fault
    message: str = ""
    plan_id: str = ""
    run: str = ""
    begun: bool = False  # whether the robots have set out on this run
    progress: float = 0.0  # a fractional index into `Plan.waypoints`
    laps: int = 0
    owed: tuple[tuple[str, str], ...] = ()  # label and formula of each part of the task
    request: str = ""  # why the executor needs a replan
    held: str = ""  # the directive's `hold`, once the robots are at rest
    positions: tuple[tuple[float, ...], ...] = ()  # while held, in the plan's order
    # The rest is kept for a restarted planner.
    lap_limit: int = 0
    heard: tuple[str, ...] = ()
    blocked: bool = False
    # Robot, stamp of its last `amcl_pose`, and x, y and yaw of its odom frame in the map. A
    # process that starts later cannot work that out from the latched pose.
    frames: tuple[tuple[str, float, float, float, float], ...] = ()

    @property
    def waypoint(self) -> int:
        """The last waypoint passed."""
        return int(self.progress)


@dataclass(frozen=True)
class Directive(_Message):
    """What the planner wants of the executor."""

    plan_id: str = ""
    run: str = ""
    replaces: str = ""  # the plan that the executor had when this one was made
    start: bool = False  # set out on this run without waiting for `executor/start`
    lap_limit: int = 0  # be done after this many laps; 0 for never
    hold: str = ""  # a token, new for each hold
    reason: str = ""  # for the hold
    blocked: bool = False  # the rest of the plan runs into an obstacle
    stop: str = ""  # a token; each new one acts as a call of `executor/stop`
    heard: tuple[str, ...] = ()  # digests of the tasks, from file and topic, already dealt with
    echo: Report | None = None  # the last report on this run


class Outbox:
    """Says when a message is due. Progress between two waypoints can wait for the heartbeat."""

    def __init__(self) -> None:
        self._sent: Report | Directive | None = None
        self._at = -math.inf

    def due(self, message: Report | Directive, now: float) -> bool:
        if isinstance(message, Report):
            message = replace(message, progress=message.waypoint)
        if message == self._sent and now - self._at < HEARTBEAT:
            return False
        self._sent, self._at = message, now
        return True


def owed_in(report: Report, mission: Mission) -> tuple[Formula, ...]:
    """The task's state in a report. Raises InputError if it is not about this mission."""
    parser = Parser(mission.names, mission.regions, {}, 3)  # what is owed can outgrow the task
    return tuple(
        parser.parse(whole_text(text, "the task's state")).labelled(label)
        for label, text in report.owed
    )


_hints = cache(get_type_hints)


def _typed(value: Any, kind: Any) -> Any:
    """`value`, fresh from JSON, as the annotation `kind`. Raises ValueError if it is not one."""
    origin, args = get_origin(kind), get_args(kind)
    if origin is types.UnionType:
        return None if value is None else _typed(value, args[0])
    if origin is tuple and isinstance(value, list):
        kinds = args[:1] * len(value) if args[-1] is ... else args
        return tuple(_typed(item, each) for item, each in zip(value, kinds, strict=True))
    if origin is None and issubclass(kind, _Message) and isinstance(value, dict):
        given = [field.name for field in fields(kind) if field.name in value]
        try:
            return kind(**{name: _typed(value[name], _hints(kind)[name]) for name in given})
        except TypeError:
            raise ValueError("a key is missing") from None
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind is int and type(value) is int and 0 <= value < 2**31:
        return value
    if kind in (str, bool) and type(value) is kind:
        return value
    raise ValueError(f"unexpected {value!r:.40}")
