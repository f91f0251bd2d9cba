"""A mission: the workspace, its regions, the robots and their task."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.files.source import Span, quoted
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.formula import ALL, FALSE, TRUE, WORLD, Formula, atom_name, conjuncts
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.logic.normal import literals, normal_form, signed
from tlrrt_ros.logic.outlook import Outlook, outlook_of
from tlrrt_ros.logic.parse import Parser
from tlrrt_ros.mission.signals import Deferral, Signal, Stance
from tlrrt_ros.mission.work import Action, Doing, Headway, Job, steps_left
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Area, Padded, Point, Shape
from tlrrt_ros.world.workspace import Workspace

MIN_RADIUS = 1e-8  # so that a point robot cannot slip along a seam between obstacles
DEFAULT_MARGIN = 0.05
SHORTEST_LEVER = 0.2  # metres; a smaller robot is not trusted to spin up any faster
DRIVES = ("holonomic", "differential")


class Pace(TextEnum):
    SYNC = "sync"  # all robots share one progress along the plan
    OWN = "own"  # each waits only where a collision or the task calls for it


class Inside(TextEnum):
    """When a robot counts as in a region."""

    CENTER = "center"
    TOUCHING = "touching"  # some of its body is
    WHOLE = "whole"


_REACH = {Inside.CENTER: 0, Inside.TOUCHING: 1, Inside.WHOLE: -1}  # in radii of the robot
_padded = lru_cache(maxsize=4096)(Padded)  # so that each works out its parts only once


class Measure(TextEnum):
    """What the planner minimises."""

    LENGTH = "length"
    TIME = "time"


@dataclass(frozen=True)
class Robot:
    """A disc, or a ball in 3-D. Units are metres, radians and seconds."""

    name: str
    start: Point
    radius: float
    drive: str = "holonomic"  # one of DRIVES
    heading: float = 0.0
    max_speed: float = 0.5
    max_turn_rate: float = 1.5
    max_acceleration: float = 2.0
    written_at: Span | None = field(default=None, compare=False, repr=False)  # of `start`
    max_turn_acceleration: float | None = None
    laser: tuple[float, ...] | None = None  # x, y and yaw on the body; it must then send scans
    laser_upside_down: bool | None = None

    @property
    def turn_acceleration(self) -> float:
        """In rad/s^2. Unless it is given, the rim keeps to the acceleration of the centre."""
        if self.max_turn_acceleration is not None:
            return self.max_turn_acceleration
        return self.max_acceleration / max(self.radius, SHORTEST_LEVER)


@dataclass(frozen=True)
class Settings:
    """The mission's `planner` section. None stands for a default that depends on the use."""

    prefix_weight: float = 0.2
    margin: float | None = None
    time_limit: float | None = None
    seed: int = 0
    occupied_from: int = 1  # the lowest value of a map's cell that is an obstacle
    unknown_is_free: bool = False
    objective: Measure = Measure.LENGTH
    early_stop: bool = True


@dataclass(frozen=True)
class Resume:
    """The state of a task under way: what each of its parts still demands.

    Each formula in `owed` is labelled with the part of the task that it is left over from.
    `excused` has each robot and region whose outline it was pushed across, against the task. The
    plan's first move takes it back. The plan goes on with what the robots are `doing`. Robots that
    are `out` stay where they are, and the jobs that need them are left out of it.
    """

    plan_id: str
    owed: tuple[Formula, ...]
    excused: tuple[tuple[str, str], ...] = ()
    headway: tuple[Headway, ...] = ()
    doing: tuple[Doing, ...] = ()
    out: tuple[str, ...] = ()

    def unknown_to(self, mission: Mission) -> str:
        """A robot, action or job of the work's state that the mission lacks, in words, or ""."""
        robots = [*self.out, *(x.robot for x in self.headway), *(x.robot for x in self.doing)]
        jobs = [each.job for each in self.headway] + [each.job for each in self.doing if each.job]
        for kind, names, known in (
            ("robot", robots, set(mission.names)),
            ("action", [each.action for each in self.doing], mission.actions),
            ("job", jobs, mission.jobs),
        ):
            for name in (name for name in names if name not in known):
                return f"the {kind} {quoted(name)}"
        return ""


@dataclass(frozen=True)
class Mission:
    """For the nodes, the workspace may be unknown and the task None: they arrive on topics."""

    workspace: Workspace
    regions: Mapping[str, Shape]
    robots: tuple[Robot, ...]
    task: Formula | None
    definitions: Mapping[str, str] = field(default_factory=dict)
    settings: Settings = Settings()
    resume: Resume | None = None
    folder: Path | None = field(default=None, compare=False)  # where relative paths begin
    pace: Pace = Pace.SYNC
    inside: Mapping[str, Inside] = field(default_factory=dict)  # for regions that read a body
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    actions: Mapping[str, Action] = field(default_factory=dict)
    jobs: Mapping[str, Job] = field(default_factory=dict)
    retries: int = 2  # further attempts at an action that has failed
    dropout_time: float = 10.0  # seconds
    signals: Mapping[str, Signal] = field(default_factory=dict)
    stance: Stance = Stance()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(robot.name for robot in self.robots)

    @property
    def starts(self) -> np.ndarray:
        """Shape (robots, dimension)."""
        return np.array([robot.start for robot in self.robots], float)

    @property
    def radii(self) -> np.ndarray:
        return np.array([max(robot.radius, MIN_RADIUS) for robot in self.robots], float)

    @property
    def dimension(self) -> int:
        return len(self.robots[0].start)

    @property
    def margin(self) -> float:
        if self.settings.margin is not None:
            return self.settings.margin
        return DEFAULT_MARGIN if self.workspace.grid is not None else 0.0

    @property
    def owed(self) -> tuple[Formula, ...]:
        """What the task demands from the starts on, as labelled conjuncts."""
        if self.resume is not None:
            return self.resume.owed
        return conjuncts(self.task) if self.task is not None else ()

    @property
    def parts(self) -> tuple[Formula, ...]:
        """What a plan from the starts must satisfy: what is `owed`, in the `stance`."""
        return self.outlook.parts

    @cached_property
    def outlook(self) -> Outlook:
        stance = self.stance
        if not (self.signals or stance.pressing):
            return Outlook(self.owed, (), frozenset(), frozenset())
        values = {**self.first_values, **dict(stance.values)}
        starts = dict(zip(self.names, self.starts))
        doing = {each[:2] for each in self.resume.doing} if self.resume else set()

        def settle(atom: Formula, positive: bool) -> Formula:
            if not self.is_signal(atom.robot, atom.region):
                return signed(atom, positive)
            return TRUE if values.get(str(atom), False) == positive else FALSE

        def now(atom: Formula) -> bool:
            if atom.region in self.actions:
                return (atom.robot, atom.region) in doing
            return bool(depth(self.zone(atom.robot, atom.region), starts[atom.robot]) >= 0)

        return outlook_of(
            self.owed,
            self.names,
            settle,
            now,
            reactive=self.reactive,
            pressing=stance.pressing,
            deferred={x.name: x.robots for x in stance.deferred if not x.job},
            eager=stance.eager,
            exact=not self.margin,
        )

    @cached_property
    def first_values(self) -> dict[str, bool]:
        """Of every signal, by its name in a formula."""
        return {
            atom_name(robot, name): signal.first
            for name, signal in self.signals.items()
            for robot in (self.members(signal.each) if signal.each else (WORLD,))
        }

    def is_signal(self, robot: str, name: str) -> bool:
        return robot == WORLD or (name in self.signals and bool(self.signals[name].each))

    @cached_property
    def reactive(self) -> dict[str, tuple[str, ...]]:
        """The signals of each part of the task that names any, by its label."""
        found: dict[str, tuple[str, ...]] = {}
        for part in (*self.owed, *conjuncts(self.task or TRUE)) if self.signals else ():
            names = (atom_name(*atom) for atom in named_atoms([part], self.names))
            if any(self.is_signal(atom.robot, atom.region) for atom in part.atoms()):
                found[part.label] = tuple(name for name in names if name in self.first_values)
        return found

    @cached_property
    def triggers(self) -> set[tuple[str, str, bool]]:
        """Each part's label, with a signal and a value at which that part demands more."""
        parts = (x for x in conjuncts(self.task or TRUE) if x.label in self.reactive)
        return {
            (part.label, atom_name(robot, name), not sign)
            for part in parts
            for robot, name, sign in literals(normal_form(part, self.names))
            if self.is_signal(robot, name)
        }

    @property
    def deferred(self) -> tuple[Deferral, ...]:
        """All that a plan leaves until a signal changes."""
        waiting = (Deferral(label, self.reactive.get(label, ())) for label in self.outlook.waiting)
        return *waiting, *self.stance.deferred

    @cached_property
    def state(self) -> Resume:
        """`resume`, or the like at the task's beginning. A step that is under way when its job is
        dropped or put off goes on as an action of no job.
        """
        state = self.resume or Resume("", self.owed)
        doing = tuple(
            x._replace(job="") if x.job and x.job not in self.steps_owed else x for x in state.doing
        )
        return replace(state, doing=doing) if doing != state.doing else state

    @property
    def steps_owed(self) -> dict[str, tuple[str, ...]]:
        """What a plan from the starts must do of each job. One that is deferred or has only
        `unable` robots is left out, with all that comes after it.
        """
        return self._work_owed[0]

    @property
    def unable(self) -> set[str]:
        """The robots that are out, have something more pressing to do, or are stuck with a job."""
        return self._work_owed[1]

    @cached_property
    def _work_owed(self) -> tuple[dict[str, tuple[str, ...]], set[str]]:
        state = self.resume or Resume("", ())
        left, unable = steps_left(self.jobs, state.headway), {*state.out, *self.outlook.urgent}
        begun = {each.job: each.robot for each in state.headway if each.job in left}
        lost = {each.name for each in self.stance.deferred if each.job}
        unable.update(begun[job] for job in lost & begun.keys())
        after = {name: self.jobs[name].after for name in left}
        for name in TopologicalSorter(after).static_order() if unable or lost else ():
            if name in left and (
                unable.issuperset([begun[name]] if name in begun else self.doers(name))
                or not lost.isdisjoint(after[name])
            ):
                lost.add(name)
        return {name: steps for name, steps in left.items() if name not in lost}, unable

    def doers(self, job: str) -> tuple[str, ...]:
        return self.members(self.jobs[job].by)

    def members(self, team: str) -> tuple[str, ...]:
        """The robots of a group, or a robot alone."""
        return self.names if team == ALL else self.groups.get(team, (team,))

    def zone(self, robot: str, name: str) -> Area:
        """Where the robot's centre is while it is in a region, or in that of an action."""
        name = self.actions[name].at if name in self.actions else name
        reach = _REACH[self.inside.get(name, Inside.CENTER)]
        return (
            _padded(self.regions[name], reach * self._radii[robot]) if reach else self.regions[name]
        )

    @cached_property
    def _radii(self) -> dict[str, float]:
        return dict(zip(self.names, self.radii.tolist()))

    @cached_property
    def first_of_size(self) -> dict[str, str]:
        """For each robot, the first that has its radius."""
        firsts = {radius: name for name, radius in reversed(self._radii.items())}
        return {name: firsts[radius] for name, radius in self._radii.items()}

    def parser(self, definitions: Mapping[str, Value] = {}, slack: int = 1) -> Parser:
        """For formulas over this mission's names."""
        names = self.groups, self.actions, self.first_values
        return Parser(self.names, self.regions, definitions, slack, *names)

    def starting_at(self, starts: np.ndarray, resume: Resume | None = None) -> Mission:
        """This mission from other positions, and from the task's beginning or from `resume`."""
        robots = tuple(
            replace(robot, start=tuple(map(float, start)), written_at=None)
            for robot, start in zip(self.robots, starts, strict=True)
        )
        return replace(self, robots=robots, resume=resume)

    def with_stance(self, **changes: Any) -> Mission:
        return replace(self, stance=replace(self.stance, **changes))

    def with_margin(self, margin: float) -> Mission:
        return replace(self, settings=replace(self.settings, margin=margin))

    def with_grid(self, grid: Grid) -> Mission:
        """This mission on another map, whose cells are free or not as the settings say."""
        threshold, unknown = self.settings.occupied_from, self.settings.unknown_is_free
        if (grid.occupied_from, grid.unknown_is_free) != (threshold, unknown):
            grid = replace(grid, occupied_from=threshold, unknown_is_free=unknown)
        return replace(self, workspace=replace(self.workspace, grid=grid))
