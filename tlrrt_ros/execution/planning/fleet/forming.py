"""Plans for the robots that have none, group by group, from where they rest."""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution.planning.fleet.crew import Crew, crew_of
from tlrrt_ros.execution.planning.fleet.cues import Cue, CueKind
from tlrrt_ros.execution.planning.fleet.leg import sides
from tlrrt_ros.execution.planning.fleet.router import Fence
from tlrrt_ros.execution.planning.fleet.traffic import Traffic
from tlrrt_ros.execution.planning.fleet.ways import Ways
from tlrrt_ros.execution.planning.forecast import after
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.logic.formula import FALSE
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.ties import Piece, groups_of, pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.part import part_of
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.work import Job
from tlrrt_ros.world.distance import between_moves, depth
from tlrrt_ros.world.shapes import Ball, Shape

# Seconds for a group's search: in which its plan may improve, for each robot and at the most, and
# in which it must find one at the first try. No leg is committed meanwhile.
HASTE, MOST_HASTE, PATIENCE = 0.2, 1.0, 2.0
HURRIED_HASTE = 0.01  # for each robot, after a change that they should answer at once
SKIRTED = 0.15  # metres beyond the margin within which a path counts as bent round an obstacle


def remaining(
    traffic: Traffic, pieces: Sequence[Piece], unplanned: Collection[str], stranded: Collection[str]
) -> tuple[list[Piece], dict[Piece, list[str]]]:
    """The pieces that are left while the robots that are out stay where they are, and those that
    cannot be met meanwhile, each with the robots that it waits for.

    The `unplanned` robots of such a piece hold, so the rest is planned as if they stayed too.
    `stranded` has the labels of further parts that are known not to be met.
    """
    out = {traffic.rules.mission.names[robot] for robot in traffic.out}
    waiting: dict[Piece, list[str]] = {}
    while True:
        left, unmet = _without(traffic, pieces, out)
        unmet += [piece for piece in left if piece.formula.label in stranded]
        left = [piece for piece in left if piece.formula.label not in stranded]
        holding = {name for piece in unmet for name in piece.robots if name in unplanned} - out
        news = [piece for piece in unmet if not (waiting and piece.robots <= out)]
        waiting = {piece: sorted(piece.robots & out or out) for piece in news} | waiting
        if not holding:
            return left, waiting
        out |= holding


def _without(
    traffic: Traffic, pieces: Sequence[Piece], out: set[str]
) -> tuple[list[Piece], list[Piece]]:
    rules, steps, left, unmet = traffic.rules, traffic.steps, [], []
    for piece in pieces:
        truth: dict[Atom, bool] = {}
        for name, region in (atom for atom in piece.atoms if atom[0] in out):
            if region in rules.mission.actions:
                truth[name, region] = False
                continue
            own = steps.robot == rules.rows[name]
            side = sides(
                rules, rules.rows[name], region, np.concatenate([steps.start[own], steps.end[own]])
            )
            if abs(side.sum()) == len(side) or piece.excludes:
                truth[name, region] = bool(side.max() >= 0)
        given = piece.given(truth)
        if given.formula == FALSE or given.robots & out:
            unmet.append(piece)
        elif given is piece:
            left.append(piece)
        else:
            left += pieces_of([given.formula], rules.mission.names, piece.actions)
    return left, unmet


@dataclass
class Former:
    """`mission` has the task's state and the robots' positions, and `team` is the joint plan."""

    mission: Mission
    team: Plan
    traffic: Traffic
    ways: Ways
    pieces: Sequence[Piece]
    seen: tuple[Shape, ...]
    options: Mapping[str, Any]
    cancel: threading.Event
    hurried: bool

    def crew(
        self,
        group: tuple[str, ...],
        jobs: Mapping[str, Job],
        whole: bool,
        tries: int,
        use_team: bool,
    ) -> tuple[Crew, Plan] | TlrrtError:
        """Unless the `jobs` are the `whole` of the group's, it is planned anew after them."""
        pieces, rules = self._pieces_of(group), self.traffic.rules
        mission = part_of(self.mission, group, [piece.formula for piece in pieces], jobs)
        obstacles = (*mission.workspace.obstacles, *self._bodies)
        mission = replace(mission, workspace=replace(mission.workspace, obstacles=obstacles))
        plan = self.team if use_team else self._search(mission, tries)
        if isinstance(plan, TlrrtError):
            return plan
        crew = replace(crew_of(rules, plan, pieces), knew=frozenset(self.traffic.out))
        extra = set(mission.workspace.obstacles) & {*self.seen, *self._bodies}
        crew = replace(crew, skirted=frozenset(filter(lambda ball: _skirts(plan, ball), extra)))
        if jobs and not whole:
            cues = [(k, x) for k, x in enumerate(crew.ahead, 1) if isinstance(x, Cue)]
            last = max(
                (
                    k
                    for k, x in cues
                    if any(y.job for y in x.performances) and x.kind is CueKind.BEGIN
                ),
                default=0,
            )
            crew = replace(crew, ahead=crew.ahead[:last], cycle=(), disbands=True) if last else crew
        elif len(groups_of(group, rules.ties(pieces))) > 1:  # only a bond holds them together
            ahead, lap = crew.ahead + crew.cycle, bool(crew.cycle)
            crew = replace(crew, ahead=ahead, in_lap=lap, disbands=bool(ahead))
        elif self.hurried and crew.cycle:  # a cycle that was found in haste is not to be kept
            ahead, lap = crew.ahead or crew.cycle, not crew.ahead
            crew = replace(crew, ahead=ahead, in_lap=lap, disbands=True)
        elif len(group) > 1 and crew.ahead and crew.cycle and not plan.performances:
            later = pieces_of(after(mission, plan.prefix).parts, group)
            crew = replace(crew, disbands=len(groups_of(group, rules.ties(later))) > 1)
        return crew, plan

    def shut_out(self, plan: Plan) -> list[int]:
        """The other robots that would lose a goal if this plan's robots could never move again."""
        rules, team, members = self.traffic.rules, self.team, set(plan.robots)
        binding = any(piece.binds and piece.robots <= members for piece in self.pieces)
        if not binding or self.mission.dimension != 2:
            return []
        places, found = plan.cycle.reshape(-1, 2), []
        largest = max((rules.rows[name] for name in members), key=lambda robot: rules.radii[robot])
        for robot, name in enumerate(self.mission.names):
            regions = {region for p in self.pieces for who, region in p.atoms if who == name}
            if name in members or robot in self.traffic.out or not regions:
                continue
            route, apart = team.waypoints[:, robot], float(rules.apart(robot, largest))
            start = self.mission.starts[robot]
            shapes = [rules.zone(robot, region) for region in regions]
            goals = route[np.max([depth(shape, route) for shape in shapes], axis=0) >= 0]
            claims = np.concatenate(
                [
                    rules.claims(rules.rows[n], *plan.cycle[[[0], [0]], k])
                    for k, n in enumerate(plan.robots)
                ]
            )
            barred = [rules.zone(robot, r) for r in rules.barred(robot, claims)]
            reach = self.ways.router(self.traffic, robot).reach(
                start, Fence([(places, apart)], barred)
            )
            if any(reach.way_to(goal) is None for goal in goals):
                found.append(robot)
        return found

    @property
    def _bodies(self) -> list[Ball]:
        """The robots that are out, as obstacles."""
        steps, rules = self.traffic.steps, self.traffic.rules
        rows = np.flatnonzero(np.isin(steps.robot, list(self.traffic.out)))
        balls = (
            Ball(
                tuple(point.round(4).tolist()), float(rules.radii[steps.robot[row]] + rules.margin)
            )
            for row in rows
            for point in (steps.start[row], (steps.start[row] + steps.end[row]) / 2)
        )
        return list(dict.fromkeys(balls))

    def _pieces_of(self, group: tuple[str, ...]) -> list[Piece]:
        """Its own, and its share of each capacity. Claims see to the other robots' shares."""
        members, pieces = set(group), []
        for piece in self.pieces:
            if piece.robots <= members:
                pieces.append(piece)
            elif 0 < piece.capacity < len(piece.robots & members):
                pieces.append(piece.given({x: False for x in piece.atoms if x[0] not in members}))
        return pieces

    def _search(self, mission: Mission, tries: int) -> Plan | TlrrtError:
        seed = (self.options.get("seed") or mission.settings.seed) + tries
        options = {**self.options, "seed": seed % 2**63, "time_limit": PATIENCE * min(1 + tries, 5)}
        haste = min((HURRIED_HASTE if self.hurried else HASTE) * len(mission.robots), MOST_HASTE)
        search = SearchRequest(
            mission, haste, options, measured=True, seen=self.seen, roomy=tries > 0
        )
        return search.run(lambda _: search.cancel.set() if self.cancel.is_set() else None)


def _skirts(plan: Plan, shape: Shape) -> bool:
    assert plan.mission is not None and isinstance(shape, Ball)
    centre, path = np.array(shape.center), plan.cycle
    gaps = between_moves(path[:-1], path[1:], centre, centre) - shape.radius - plan.mission.radii
    return bool((gaps < plan.mission.margin + SKIRTED).any())
