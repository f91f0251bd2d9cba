"""All that the planner knows of a fleet at its own pace."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.fleet.allotment import Allotment
from tlrrt_ros.execution.planning.fleet.crew import Crew
from tlrrt_ros.execution.planning.fleet.lane import Lane
from tlrrt_ros.execution.protocol import Basis
from tlrrt_ros.logic.ties import Piece
from tlrrt_ros.mission.signals import Deferral
from tlrrt_ros.world.workspace import Workspace


class Setback(NamedTuple):
    """Why a robot has no leg, how often that has been so, and when to try again."""

    why: str
    tries: int
    again: float
    whom: int | None = None  # the robot that it waits for


@dataclass
class Fleet:
    """Robots are numbered as in the mission. One without a crew is planned anew once it rests."""

    lanes: tuple[Lane, ...]
    workspace: Workspace  # that the lanes and the crews' paths have been checked against
    pieces: tuple[Piece, ...] = ()  # of the task, as it was at the last change of the `basis`
    basis: Basis = Basis()
    put_off: frozenset[str] = frozenset()  # as in `Outlook`, at that time
    hurried: frozenset[int] = frozenset()  # since such a change; planned for while they still drive
    crews: dict[int, Crew] = field(default_factory=dict)
    bonds: list[frozenset[int]] = field(default_factory=list)  # to be planned together, once
    out: dict[int, np.ndarray] = field(default_factory=dict)  # where else each of these may be
    holding: frozenset[int] = frozenset()  # those whose part of the task needs one that is out
    stranded: frozenset[str] = frozenset()  # parts that are proved impossible while those are out
    engaged: frozenset[int] = frozenset()  # in an action that nobody can wait for; see `engages`
    allotment: Allotment = Allotment()
    setbacks: dict[int, Setback] = field(default_factory=dict)
    due: dict[int, float] = field(default_factory=dict)  # since when each has needed a leg
    fresh: bool = True  # no crew has been formed yet
    searched: bool = False  # whether the last round was spent on searches

    @property
    def deferred(self) -> list[Deferral]:
        crews = self.crews.values()
        return [*(each for crew in crews for each in crew.deferred), *self.allotment.deferred]

    def copy(self) -> Fleet:
        return replace(
            self,
            crews=dict(self.crews),
            bonds=list(self.bonds),
            out=dict(self.out),
            setbacks=dict(self.setbacks),
            due=dict(self.due),
        )

    @property
    def staying(self) -> frozenset[int]:
        """The robots that no plan can count on to move."""
        return self.holding.union(self.out)

    def enlist(self, crew: Crew) -> None:
        if crew.disbands and not crew.ahead:
            self.disband(crew.robots[0])
        else:
            self.crews.update(dict.fromkeys(crew.robots, crew))

    def disband(self, robot: int) -> None:
        for member in self.mates(robot):
            self.crews.pop(member, None)

    def mates(self, robot: int) -> tuple[int, ...]:
        """Its crew, or else itself."""
        return self.crews[robot].robots if robot in self.crews else (robot,)

    def set_back(
        self, robots: tuple[int, ...], why: str, now: float, whom: int | None = None
    ) -> None:
        for robot in robots:
            tries = self.setbacks[robot].tries + 1 if robot in self.setbacks else 1
            self.setbacks[robot] = Setback(
                why, tries, now + min(RETRY * tries, LONGEST_RETRY), whom
            )

    def try_again(self) -> None:
        """Something has changed, so what has failed may work now."""
        self.stranded = frozenset()
        self.setbacks = {r: each._replace(again=0.0) for r, each in self.setbacks.items()}

    def wake(self, robots: tuple[int, ...]) -> None:
        """These have got a plan. Whoever has waited for that must not miss its turn before them."""
        for robot, each in self.setbacks.items():
            if not each.why and each.whom in robots:
                self.setbacks[robot] = each._replace(again=0.0)

    def waits_to_retry(self, robot: int, now: float) -> bool:
        return robot in self.setbacks and now < self.setbacks[robot].again


RETRY, LONGEST_RETRY = 1.0, 10.0  # seconds, after a first setback and at the most
