"""One round of decisions for a fleet. It runs in a worker, on a copy of what the planner knows."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, cast

import numpy as np

from tlrrt_ros.errors import ImpossibleError, TlrrtError
from tlrrt_ros.execution.planning.fleet.allotment import Deal, jobs_for
from tlrrt_ros.execution.planning.fleet.crew import Crew, sides_along
from tlrrt_ros.execution.planning.fleet.cues import Bearings
from tlrrt_ros.execution.planning.fleet.cuts import cut
from tlrrt_ros.execution.planning.fleet.forming import Former, remaining
from tlrrt_ros.execution.planning.fleet.lane import Lane
from tlrrt_ros.execution.planning.fleet.news import News
from tlrrt_ros.execution.planning.fleet.rules import FleetRules
from tlrrt_ros.execution.planning.fleet.serving import Proposal, serve
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.traffic import Traffic
from tlrrt_ros.execution.planning.fleet.upsets import Upsets
from tlrrt_ros.execution.planning.fleet.ways import Ways
from tlrrt_ros.execution.protocol import Basis, RobotState, RouteChange
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.ties import Piece, groups_of, pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.shapes import Shape

LEAD = 5.0  # seconds of lane below which a robot gets its next leg
MOST_LEGS = 4  # for one crew in one round
HORIZON = 2.0  # seconds from a report until a change that is based on it has stopped a robot
HURRIED = 0.1  # seconds after which robots that have a plan wait for no other's
FEW = 2  # robots whose new plans are quick enough to be sent with the cuts of their lanes
SEARCHING, SERVING = 1.0, 0.5  # seconds after which a round begins no further search, or leg


class Decisions(NamedTuple):
    fleet: Fleet
    changes: tuple[RouteChange, ...]
    waiting: tuple[str, ...]  # the parts of the task that wait for a robot, in words


@dataclass(eq=False)
class Round:
    """`mission` has the task's state and the positions of the `bearings`. `team` is the joint plan,
    and `reaction` is as in `News`.
    """

    fleet: Fleet
    bearings: Bearings
    mission: Mission
    team: Plan
    basis: Basis
    revision: Revision
    reaction: float
    seen: tuple[Shape, ...]
    now: float
    options: Mapping[str, Any]
    deal: Deal
    cancel: threading.Event = field(default_factory=threading.Event)
    background = True

    def run(self, on_progress: Callable[..., object] | None = None, **options: Any) -> Decisions:
        """As `SearchRequest.run`. This round's own options prevail over `options`."""
        return _Decider(self, {**options, **self.options}).decide()


def needs_leg(
    fleet: Fleet,
    crew: Crew,
    bearings: Bearings,
    progress: Sequence[float],
    asked: Collection[int] = (),
) -> bool:
    """Whether the crew can go on, and its last robot is about to run out of lane."""
    owners = fleet.allotment.owners
    if crew.path is None and not (
        crew.cue and bearings.allow(crew.cue, crew.robots, fleet.lanes, owners, asked)
    ):
        return False
    return max(fleet.lanes[robot].seconds_from(progress[robot]) for robot in crew.robots) < LEAD


def nears_end(fleet: Fleet, robot: int, bearings: Bearings) -> bool:
    """Whether a hurried robot's next plan is due, and can begin at the end of its lane."""
    if robot not in fleet.hurried or robot in bearings.occupied:
        return False
    return fleet.lanes[robot].seconds_from(bearings.report.progress[robot]) < LEAD


class _Decider:
    def __init__(self, given: Round, options: Mapping[str, Any]) -> None:
        self._given, self._options, self._report = given, options, given.bearings.report
        fleet, mission = given.fleet.copy(), given.mission
        self._touched = given.basis.touched(fleet.basis, mission, given.revision)
        if self._touched:
            self._touched |= fleet.put_off ^ mission.outlook.put_off
            fleet.pieces = tuple(pieces_of(mission.parts, mission.names, mission.actions))
            fleet.put_off = mission.outlook.put_off
        self._rules = FleetRules(mission, fleet.pieces)
        self._progress = progress = list(self._report.progress)
        self._bearings = bearings = given.bearings
        lanes = (lane.left(done, progress) for lane, done in zip(fleet.lanes, progress))
        self._before = tuple(
            replace(lane, pause=0.0) if lane.pause and robot not in bearings.occupied else lane
            for robot, lane in enumerate(lanes)
        )
        if not fleet.engaged <= bearings.occupied:
            fleet.try_again()
        fleet.engaged = fleet.engaged.intersection(bearings.occupied).union(bearings.engaged)
        self._horizons = [
            done + robot.max_speed * (HORIZON + robot.max_speed / robot.max_acceleration / 2)
            for done, robot in zip(progress, given.mission.robots)
        ]
        traffic = Traffic(self._rules, self._before, progress, self._horizons, fleet.out)
        self._draft, self._began = Proposal(fleet, traffic, bearings), time.monotonic()
        self._kept: dict[int, float] = {}  # the metres up to which a lane is as it was
        self._anew, self._revoked = set[int](), set[int]()
        fenced: dict[int, set[str]] = {robot: set() for robot in range(len(progress))}
        for piece in fleet.pieces:
            for name, region in (
                () if piece.visits or piece.excludes else self._rules.regions(piece.atoms)
            ):
                fenced[self._rules.rows[name]].add(region)
        self._ways = Ways(given.mission.workspace, {r: sorted(each) for r, each in fenced.items()})

    def decide(self) -> Decisions:
        mission = self._given.mission
        draft = self._draft
        cuts = Upsets(
            draft.fleet, draft.traffic, self._report, self._given.seen, self._bearings.dropped_out
        ).cuts()
        draft.traffic = replace(draft.traffic, out=draft.fleet.out)
        self._cut(cuts)
        self._settle_displaced()
        upset = set(self._kept)
        if self._given.basis != self._draft.fleet.basis:
            self._heed_news()
        if mission.jobs or self._draft.fleet.allotment.stale:
            self._allot()
        fleet, waiting = self._draft.fleet, dict[Piece, list[str]]()
        groups: list[tuple[str, ...]] = []
        if len(fleet.crews) < len(mission.robots):
            unplanned = {name for k, name in enumerate(mission.names) if k not in fleet.crews}
            left, waiting = remaining(self._draft.traffic, self._owed, unplanned, fleet.stranded)
        self._hold(waiting)
        if len(fleet.crews) < len(mission.robots):
            groups = self._groups_to_plan(left)
        needy = self._needy()
        # Searches and legs take turns. A search would also outlast the horizons.
        lanes = self._draft.traffic.lanes
        stopping = {r for r in self._kept.keys() - self._anew if lanes[r] is not self._before[r]}
        hurried = [x for x in groups if not fleet.hurried.isdisjoint(map(self._rules.rows.get, x))]
        fleet.searched = bool(groups) and not (stopping or hurried or (needy and fleet.searched))
        if fleet.searched:
            self._form(groups, left, hurried=False)
        elif hurried and not stopping & upset and len(stopping) <= FEW:
            self._form(hurried, left, hurried=True)
            self._serve(self._needy())
        elif not (stopping - upset and hurried):  # legs would only hold up the cuts
            self._serve(needy)
        fleet = self._draft.fleet
        fleet.lanes = self._draft.traffic.lanes
        return Decisions(
            fleet, self._changes(), tuple(dict.fromkeys(starmap(_waits, waiting.items())))
        )

    @cached_property
    def _owed(self) -> list[Piece]:
        mission = self._given.mission
        return pieces_of(mission.parts, mission.names, mission.actions)

    @cached_property
    def _groups(self) -> list[set[int]]:
        """Those of two robots or more, that what is owed ties together."""
        tied = groups_of(self._given.mission.names, self._rules.ties(self._owed))
        return [{self._rules.rows[name] for name in group} for group in tied if len(group) > 1]

    @cached_property
    def _rigid(self) -> set[int]:
        """The robots that get all their jobs at once."""
        bound = [piece.robots for piece in self._owed if piece.binds]
        return {self._rules.rows[name] for names in bound for name in names}.union(*self._groups)

    def _heed_news(self) -> None:
        fleet, given = self._draft.fleet, self._given
        if self._touched:
            fleet.try_again()
            self._hurry(self._news.cuts(self._touched, given.fleet.pieces))
        unable = {self._rules.rows[name] for name in given.mission.unable}
        begun = {each.job for each in given.mission.state.headway}
        allotment = fleet.allotment.reopened(unable - fleet.crews.keys(), begun)
        fleet.allotment = allotment if self._touched else replace(fleet.allotment, stale=True)
        fleet.basis, fleet.fresh = given.basis, False

    @property
    def _news(self) -> News:
        draft, stops = self._draft, dict(self._report.stops)
        return News(draft.fleet, draft.traffic, self._given.reaction, stops, self._groups)

    def _hurry(self, cuts: Mapping[int, float]) -> None:
        """Cut and revoke the chores, and plan ahead for all that lose their crews by it."""
        fleet, had = self._draft.fleet, set(self._draft.fleet.crews)
        self._cut(cuts)
        self._revoked |= set(filter(self._bearings.chores, cuts))
        fleet.hurried |= cuts.keys() | (had - fleet.crews.keys())

    def _allot(self) -> None:
        """Deal the jobs anew if that is due, and call off the plans of robots that get one."""
        fleet, bearings, given = self._draft.fleet, self._bearings, self._given
        allotment, relieved = fleet.allotment.updated(bearings, given.now)
        lanes, robots = self._draft.traffic.lanes, {robot for _, robot in allotment.rota}
        free = (r for r in range(len(lanes)) if r not in fleet.crews and r not in fleet.out)
        # A rota that a robot with a binding task, or a whole crew, has planned by must stand.
        chance = robots.isdisjoint(self._rigid) and any(bearings.settled(r, lanes[r]) for r in free)
        if allotment.stale or (chance and len(allotment.rota) > len(allotment.owners)):
            state = replace(given.mission.state, out=bearings.work.out)
            mission = replace(given.mission, resume=state)
            stuck = [
                x for c in fleet.crews.values() for x in c.deferred if x.name in allotment.owners
            ]
            mission = mission.with_stance(deferred=tuple(stuck))
            allotment = allotment.dealt(mission, given.deal, bearings.done, given.now)
        fleet.allotment = allotment
        called = relieved | allotment.calls(bearings)
        if given.basis.revision or given.basis != given.fleet.basis:
            # One whose legs are all committed has no crew, but may have far to go.
            busy = {r for r, lane in enumerate(lanes) if lane.seconds_from(self._progress[r]) > 1}
            busy -= fleet.hurried
            driving = busy.union(*(group for group in self._groups if group & busy))
            called &= fleet.crews.keys() | driving | relieved
            self._hurry(self._news.ends(dict.fromkeys(called, np.inf)))
        else:
            called &= fleet.crews.keys()
            self._cut({x: self._horizons[x] for robot in called for x in fleet.mates(robot)})

    def _hold(self, waiting: Mapping[Piece, list[str]]) -> None:
        fleet, rows, now = self._draft.fleet, self._rules.rows, self._given.now
        causes = {rows[name]: piece for piece in reversed([*waiting]) for name in piece.robots}
        fleet.holding = frozenset(causes.keys() - fleet.crews.keys() - fleet.out.keys())
        for robot in fleet.holding:
            if not fleet.waits_to_retry(robot, now):
                whom = waiting[causes[robot]]
                fleet.set_back(
                    (robot,), f"holds, since {_waits(causes[robot], whom)}", now, rows[whom[0]]
                )

    def _cut(self, cuts: Mapping[int, float]) -> None:
        if not cuts:
            return
        draft = self._draft
        draft.traffic, changed = cut(draft.traffic, cuts, self._rules.partners)
        for robot in changed:
            self._kept[robot] = draft.traffic.lanes[robot].end
            draft.fleet.disband(robot)

    def _settle_displaced(self) -> None:
        """Everybody has been kept away from where these robots now stand, so they are back."""
        fleet = self._draft.fleet
        for robot, state in enumerate(self._report.states):
            if state is RobotState.DISPLACED:
                del fleet.out[robot]
                fleet.try_again()
                self._begin_anew(robot, np.array(self._report.positions[robot]))

    def _begin_anew(self, robot: int, point: np.ndarray) -> None:
        lanes = list(self._draft.traffic.lanes)
        end = self._progress[robot] = max(lanes[robot].end, self._progress[robot])
        lanes[robot], self._kept[robot] = Lane.standing(point, end), end
        self._draft.traffic = replace(self._draft.traffic, lanes=tuple(lanes))
        self._anew.add(robot)

    def _groups_to_plan(self, left: Sequence[Piece]) -> list[tuple[str, ...]]:
        fleet, names, rows = self._draft.fleet, self._given.mission.names, self._rules.rows
        present = [name for robot, name in enumerate(names) if robot not in fleet.staying]
        bonds = [[names[robot] for robot in bond] for bond in fleet.bonds]
        groups, cuts = [], dict[int, float]()
        for group in groups_of(present, [*self._rules.ties(left), *bonds]):
            robots = tuple(rows[name] for name in group)
            if all(robot in fleet.crews for robot in robots):
                continue
            # A robot has come back to those who were planned without it.
            cuts |= {robot: self._horizons[robot] for robot in robots if robot in fleet.crews}
            resting = all(self._rests(robot) or self._foreseen(robot, left) for robot in robots)
            if not resting or any(
                r in cuts or fleet.waits_to_retry(r, self._given.now) for r in robots
            ):
                continue
            groups.append(group)
        self._cut(cuts)
        return groups

    def _rests(self, robot: int) -> bool:
        settled = self._bearings.settled(robot, self._draft.traffic.lanes[robot])
        idle = robot not in self._kept and self._report.states[robot] is not RobotState.DONE
        return settled and (idle or robot in self._draft.fleet.hurried)

    def _foreseen(self, robot: int, pieces: Sequence[Piece]) -> bool:
        """Whether the rest of its lane can do the task no harm, so that a plan may begin beyond."""
        fleet, rules = self._draft.fleet, self._rules
        fleet.lanes = self._draft.traffic.lanes
        if not nears_end(fleet, robot, self._bearings):
            return False
        atoms = (x for p in pieces if not (p.visits or p.excludes) for x in rules.regions(p.atoms))
        regions = sorted({region for name, region in atoms if rules.rows[name] == robot})
        way = fleet.lanes[robot].corners(self._progress[robot])[:, 1:]
        return len(way) < 2 or len(sides_along(rules, robot, way, regions)) == 1

    def _form(
        self, groups: Sequence[tuple[str, ...]], pieces: Sequence[Piece], hurried: bool
    ) -> None:
        given, fleet, rules = self._given, self._draft.fleet, self._rules
        mission, team, starts = given.mission, given.team, given.mission.starts
        ahead = {r for x in groups for r in map(rules.rows.__getitem__, x) if not self._rests(r)}
        for robot in ahead:
            starts[robot] = self._draft.traffic.lanes[robot].points[-1]
        mission = mission.starting_at(starts, mission.resume) if ahead else mission
        former = Former(
            mission,
            team,
            self._draft.traffic,
            self._ways,
            pieces,
            given.seen,
            self._options,
            given.cancel,
            hurried,
        )
        there = np.linalg.norm(mission.starts - team.prefix[0], axis=1).max() <= rules.tolerance / 2
        use_team = bool(
            fleet.fresh
            and there
            and groups[0] == mission.names
            and fleet.workspace == given.fleet.workspace
        )
        fleet.fresh = False
        for group in groups:
            robots = tuple(rules.rows[name] for name in group)
            if (
                time.monotonic() - self._began > (HURRIED if hurried else SEARCHING)
                and group is not groups[0]
            ):
                break
            if fleet.bonds and any(
                bond & set(robots) and not bond - fleet.staying <= set(robots)
                for bond in fleet.bonds
            ):
                continue  # it has just been bonded to an earlier group
            tries = max((fleet.setbacks[r].tries for r in robots if r in fleet.setbacks), default=0)
            whole, allotment = len(robots) > 1 or robots[0] in self._rigid, fleet.allotment
            taken = allotment.next_for(robots, self._bearings, whole) if mission.jobs else {}
            jobs = jobs_for(mission, taken, [job for job, _ in allotment.rota])
            formed = former.crew(
                group, jobs, whole, tries, use_team and (whole or not mission.jobs)
            )
            fleet.bonds = [bond for bond in fleet.bonds if bond.isdisjoint(robots)]
            begun = {each.job for each in mission.state.headway}
            if isinstance(formed, TlrrtError):
                fleet.hurried -= {*robots}
                fleet.allotment = allotment.refused(taken, begun, given.now)
                out = [mission.names[robot] for robot in sorted(fleet.out)]
                meanwhile = f" with {listed(out)} out of service" if out else ""
                why = f"{'has' if len(robots) == 1 else 'have'} no way on{meanwhile}: {formed}"
                if out and len(robots) > 1 and isinstance(formed, ImpossibleError):
                    fleet.stranded |= {*formed.blame}  # the rest of the crew may get on
                fleet.set_back(robots, why, given.now, min(fleet.out) if len(out) == 1 else None)
            elif others := former.shut_out(formed[1]):
                fleet.bonds.append(frozenset(robots).union(*map(fleet.mates, others)))
                for robot in others:
                    fleet.disband(robot)
            else:
                fleet.crews.update(dict.fromkeys(robots, formed[0]))
                fleet.wake(robots)
                fleet.hurried -= {*robots}
                fleet.allotment = allotment.taken(taken)
                if left := taken.keys() - cast(Mission, formed[1].mission).steps_owed.keys():
                    lost = {job: taken[job] for job in left}
                    fleet.allotment = replace(
                        fleet.allotment.refused(lost, begun, given.now), stale=True
                    )
                for robot, start in zip(robots, formed[1].prefix[0]):
                    if robot not in ahead:
                        self._begin_anew(robot, start)
                    if formed[0].finished:
                        fleet.setbacks.pop(robot, None)

    def _needy(self) -> list[int]:
        """A robot of each crew that needs a leg, those first that have needed it for longest."""
        fleet, now = self._draft.fleet, self._given.now
        fleet.lanes = self._draft.traffic.lanes
        leaders = [
            robot
            for robot, crew in fleet.crews.items()
            if robot == crew.robots[0]
            and needs_leg(fleet, crew, self._bearings, self._progress)
            and not fleet.waits_to_retry(robot, now)
        ]
        return sorted(leaders, key=lambda robot: (fleet.due.setdefault(robot, now), robot))

    def _serve(self, needy: Sequence[int]) -> None:
        for count in range(MOST_LEGS):
            for robot in needy:
                draft, crew = self._draft, self._draft.fleet.crews.get(robot)
                draft.fleet.lanes = draft.traffic.lanes
                late = time.monotonic() - self._began > SERVING and (count or robot != needy[0])
                if late or self._given.cancel.is_set():
                    return
                asked = {who for who, _ in draft.chores}
                due = crew and needs_leg(draft.fleet, crew, self._bearings, self._progress, asked)
                if crew and due and not draft.fleet.waits_to_retry(robot, self._given.now):
                    self._draft = serve(draft, self._ways, crew, self._given.now)

    def _changes(self) -> tuple[RouteChange, ...]:
        fleet, changes = self._draft.fleet, []
        for robot, (lane, before) in enumerate(zip(fleet.lanes, self._before)):
            finished = _finished(fleet, robot)
            laps = tuple(float(at) for who, at in self._draft.laps if who == robot)
            chores = tuple(chore for who, chore in self._draft.chores if who == robot)
            if (
                lane is not before
                or laps
                or chores
                or robot in self._revoked
                or finished != _finished(self._given.fleet, robot)
            ):
                begin = min(
                    self._kept.get(robot, np.inf), before.end if robot not in self._anew else np.inf
                )
                waits = tuple((float(at), other, float(until)) for at, other, until in lane.waits)
                corners = tuple(map(tuple, lane.corners(begin).tolist()))
                anew, revokes = robot in self._anew, robot in self._revoked
                changes.append(
                    RouteChange(robot, corners, waits, laps, anew, finished, chores, revokes)
                )
        return tuple(changes)


def _waits(piece: Piece, whom: Sequence[str]) -> str:
    return f"`{piece.formula.label}` waits for {listed(whom)}"


def _finished(fleet: Fleet, robot: int) -> bool:
    return robot in fleet.crews and fleet.crews[robot].finished
