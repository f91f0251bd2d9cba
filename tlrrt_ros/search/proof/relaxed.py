"""A mission with plain regions only, whose task follows from that of the given one.

An action counts as being in its region, a job as visits there, and a region that reads a body as a
plain one that is a little too large, or too small where the robot is to be outside.
"""

from __future__ import annotations

from dataclasses import replace

from tlrrt_ros.logic.formula import TRUE, Formula, all_of, any_of, atom
from tlrrt_ros.logic.normal import normal_form, rewritten, signed, temporal
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.signals import Stance
from tlrrt_ros.mission.work import Need
from tlrrt_ros.world.shapes import Box, Padded, Polygon, Shape, buffered, polygons

_VARIANT = "@"  # after a region's name; no name has it


class Relaxation:
    """`steps` has the action behind each label that stands for a job's step."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._regions = mission, dict(mission.regions)
        self.cramped: dict[str, str] = {}  # regions, each with a robot whose body cannot fit in
        parts = [
            rewritten(normal_form(part, mission.names), self._literal).labelled(part.label)
            for part in mission.parts
        ]
        self.steps: dict[str, str] = {}
        for (step, robots), label in steps_blamed(mission).items():
            self.steps[label] = step
            parts.append(self.visit(step, robots).labelled(label))
        self.parts = tuple(parts)

    def visit(self, action: str, robots: tuple[str, ...]) -> Formula:
        return temporal("F", any_of(self._literal(atom(robot, action), True) for robot in robots))

    def owing(self, parts: tuple[Formula, ...]) -> Mission:
        resume = replace(self._mission.state, owed=parts, headway=(), doing=())
        return replace(
            self._mission,
            regions=self._regions,
            inside={},
            actions={},
            jobs={},
            resume=resume,
            signals={},
            stance=Stance(),
        )

    def _literal(self, node: Formula, inside: bool) -> Formula:
        mission, robot = self._mission, node.robot
        if node.region in mission.actions and not inside:
            return TRUE
        region = mission.actions[node.region].at if node.region in mission.actions else node.region
        if not isinstance(zone := mission.zone(robot, region), Padded):
            return signed(atom(robot, region), inside)
        exact = zone.parts is not None and not isinstance(zone.shape, Polygon)
        key = f"{region}{_VARIANT}{zone.by} {exact or inside}"
        shapes = _stand_ins(zone, outer=inside)
        names = [f"{key} {k}" for k in range(len(shapes))]
        self._regions.update(zip(names, shapes))
        if not names and inside:
            self.cramped[region] = robot
        return (any_of if inside else all_of)(signed(atom(robot, x), inside) for x in names)


def with_steps_owed(mission: Mission) -> Mission:
    """The task, and that each step of a job is performed, for the actions that the task names."""
    named = {each.region for part in mission.parts for each in part.atoms()}
    steps = [
        temporal("F", any_of(atom(robot, step) for robot in robots)).labelled(label)
        for (step, robots), label in steps_blamed(mission).items()
        if step in named
    ]
    resume = replace(mission.state, owed=(*mission.parts, *steps))
    return replace(mission, resume=resume) if steps else mission


def steps_blamed(mission: Mission) -> dict[Need, str]:
    """The label under which a proof blames each need of the jobs."""
    return {need: f"{need[0]} for the job {jobs[0]}" for need, jobs in needs_of(mission).items()}


def needs_of(mission: Mission) -> dict[Need, list[str]]:
    """The jobs that have each need."""
    begun = {each.job: (each.robot,) for each in mission.state.headway}
    needs: dict[Need, list[str]] = {}
    for job, steps in mission.steps_owed.items():
        robots = begun.get(job) or tuple(x for x in mission.doers(job) if x not in mission.unable)
        for step in dict.fromkeys(steps):
            needs.setdefault((step, robots), []).append(job)
    return needs


def _stand_ins(zone: Padded, outer: bool) -> tuple[Shape, ...]:
    if zone.parts is not None and not isinstance(zone.shape, Polygon):
        return zone.parts
    if isinstance(zone.shape, Box) and len(zone.shape.low) == 3:
        return (zone.bounds if outer else zone.shape,)
    return polygons(buffered(zone.shape, zone.by, outer=outer))


def plain_name(region: str) -> str:
    return region.partition(_VARIANT)[0]
