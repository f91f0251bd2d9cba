"""How the search reads the atoms of actions, which hold by choice and not by position."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache

from tlrrt_ros.logic.clauses import Literal, Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.normal import given
from tlrrt_ros.logic.ties import compared_atoms
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.problem.margin import station_name

Acting = frozenset[Atom]  # each robot that performs, with its action
IDLE: Acting = frozenset()


class Acts:
    def __init__(self, mission: Mission, parts: Iterable[Formula]) -> None:
        self._mission, self._actions = mission, mission.actions
        atoms = (atom for part in parts for atom in part.atoms()) if mission.actions else ()
        self.named = {(x.robot, x.region) for x in atoms if x.region in mission.actions}
        self.tied = self.named and self.named & compared_atoms(mission.parts, mission.names)
        self.while_acting, self.station = cache(self._while_acting), cache(self._station)

    def _station(self, robot: str, action: str) -> Literal:
        """Where the robot can perform it."""
        return station_name(self._mission, robot, self._actions[action].at), True

    def stations(self) -> set[Literal]:
        """All that a plan may need."""
        mission = self._mission
        wanted = {
            (step, mission.jobs[job].by): job
            for job, steps in mission.steps_owed.items()
            for step in steps
        }
        sized = {
            (step, job)
            for (step, _), job in wanted.items()
            if self._actions[step].at in mission.inside
        }
        uses = [(mission.names[0], step) for step, _ in wanted]
        uses += [(robot, step) for step, job in sized for robot in mission.doers(job)]
        uses += [*self.named, *(each[:2] for each in mission.state.doing)]
        return {self.station(*use) for use in uses}

    def lasts(self, atom: Atom) -> bool:
        """Whether a performance goes on until the plan ends it, while others may move."""
        return atom in self.tied and not self._actions[atom[1]].confirm

    def _while_acting(self, formula: Formula, acting: Collection[Atom]) -> Formula:
        """What a normal form asks of positions, while just these performances go on."""
        if not self.named:
            return formula
        return given(
            formula, lambda x: (x.robot, x.region) in acting if x.region in self._actions else None
        )

    def split(self, robot: str, place: Place) -> tuple[Place, str] | None:
        """The zones of a place that may name actions, and the action to perform there, or "".

        None if no robot could do all of that at once.
        """
        if not self._actions:
            return place, ""
        begun = [name for name, wanted in place if wanted and name in self._actions]
        if len(begun) > 1 or (begun and (begun[0], False) in place):
            return None
        zones = {item for item in place if item[0] not in self._actions}
        zones.update(self.station(robot, action) for action in begun)
        return tuple(sorted(zones)), "".join(begun)
