"""Gives each crew that needs one its next leg, and moves those on who stand in its way."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

from tlrrt_ros.execution.planning.fleet.crew import Crew
from tlrrt_ros.execution.planning.fleet.cues import READYING, Bearings, CueKind, engages
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.traffic import Fit, Traffic
from tlrrt_ros.execution.planning.fleet.ways import Choice, Ways
from tlrrt_ros.execution.protocol import Chore
from tlrrt_ros.files.source import listed
from tlrrt_ros.world.distance import lengths_along

MOST_MOVES = 12  # of other robots, to make way for one leg
MOST_EARLY = 2  # legs of its own that a robot is given early, before it is moved aside instead


@dataclass
class Proposal:
    """Changes that stand or fall together."""

    fleet: Fleet
    traffic: Traffic
    bearings: Bearings
    chores: list[tuple[int, Chore]] = field(default_factory=list)
    laps: list[tuple[int, float]] = field(default_factory=list)  # robots, and where a lap ends

    def copy(self) -> Proposal:
        return Proposal(
            self.fleet.copy(), self.traffic, self.bearings, self.chores[:], self.laps[:]
        )

    def may_take_cue(self, crew: Crew) -> bool:
        lanes, owners = self.traffic.lanes, self.fleet.allotment.owners
        asked = {robot for robot, _ in self.chores}
        return bool(crew.cue and self.bearings.allow(crew.cue, crew.robots, lanes, owners, asked))

    def has_chores(self, robot: int) -> bool:
        """Whether it has any that it has not begun."""
        return bool(self.bearings.chores(robot)) or any(who == robot for who, _ in self.chores)

    def take_cue(self, crew: Crew) -> None:
        assert crew.cue is not None
        (kind, performances), rows = crew.cue, self.bearings.rows
        lanes, actions = list(self.traffic.lanes), self.bearings.mission.actions
        together = tuple(rows[each.robot] for each in performances if each.tied)
        for each in performances if kind in (CueKind.BEGIN, CueKind.END) else ():
            robot, action = rows[each.robot], actions[each.action]
            chore = Chore(lanes[robot].end, each.action, each.job, together if each.tied else ())
            if kind is CueKind.END:
                chore = replace(chore, action="", job="")
            elif engages(action, each.tied):
                self.fleet.engaged |= {robot}
            else:
                lanes[robot] = replace(
                    lanes[robot], pause=lanes[robot].pause + action.seconds + READYING
                )
            self.chores.append((robot, chore))
        self.traffic = replace(self.traffic, lanes=tuple(lanes))
        crew, ends_lap = crew.advanced()
        for robot in crew.robots:
            self.fleet.due.pop(robot, None)
            self.laps += [(robot, lanes[robot].end)] if ends_lap else []
        self.fleet.enlist(crew)

    def commit(self, choice: Choice) -> None:
        ways = lengths_along(choice.fit.leg.points)[choice.goal]
        for robot, way in zip(choice.crew.robots, ways):
            self.fleet.due.pop(robot, None)
            self.fleet.setbacks.pop(robot, None)
            for each in choice.cue.performances if choice.cue else ():
                self.chores.append(
                    (robot, Chore(self.traffic.lanes[robot].end + way, each.action, each.job))
                )
            if choice.ends_lap:
                self.laps.append((robot, self.traffic.lanes[robot].end + way))
        self.traffic = self.traffic.with_leg(choice.fit)
        self.fleet.enlist(choice.crew)


def serve(draft: Proposal, ways: Ways, crew: Crew, now: float) -> Proposal:
    """With the crew's next leg, or else with what is to be done for want of one."""
    if crew.cue is not None:
        draft.take_cue(crew)
        return draft
    trial, early, met = draft.copy(), Counter[int](), set[int]()
    for _ in range(MOST_MOVES):
        choice = ways.best(trial.traffic, crew, trial.may_take_cue)
        if (fit := choice.fit).times is not None:
            trial.commit(choice)
            return trial
        blockers = trial.traffic.blockers(fit)
        met.update(blockers)
        if not (blockers and _move_on(trial, ways, blockers[0], fit, early)):
            break
    return _without_a_leg(draft.copy(), crew, sorted(met), now)


def _move_on(trial: Proposal, ways: Ways, robot: int, fit: Fit, early: Counter[int]) -> bool:
    """Get a robot off the leg: by its own next leg, or else by a step aside."""
    fleet, crew = trial.fleet, trial.fleet.crews.get(robot)
    if crew is not None and robot not in fleet.out and trial.may_take_cue(crew):
        trial.take_cue(crew)
        return True
    # One without a crew is about to get a plan, unless it is held up or has yet to end a job.
    later = robot in fleet.setbacks or trial.has_chores(robot)
    if robot in fleet.out or robot in fleet.engaged or (crew is None and not later):
        return False
    if crew is not None and crew.path is not None and early[crew.robots[0]] < MOST_EARLY:
        early[crew.robots[0]] += 1
        if (own := ways.best(trial.traffic, crew, trial.may_take_cue)).fit.times is not None:
            trial.commit(own)
            return True
    goal = None if crew is None or crew.path is None else crew.path[-1, crew.robots.index(robot)]
    if (aside := ways.aside(trial.traffic, robot, fit.leg, goal)) is None:
        return False
    trial.traffic = trial.traffic.with_leg(aside[0])
    if crew is not None:
        early[crew.robots[0]] = MOST_EARLY
        fleet.enlist(crew.after_a_step_aside(aside[1]))
    return True


def _without_a_leg(draft: Proposal, crew: Crew, blockers: list[int], now: float) -> Proposal:
    fleet, names = draft.fleet, draft.traffic.rules.mission.names
    out = [robot for robot in blockers if robot in fleet.staying]
    coming = [r for r in blockers if r not in fleet.crews and r not in fleet.setbacks]
    coming += fleet.engaged.intersection(blockers)
    if out:
        why = f"has no way past {listed([names[robot] for robot in out])}"
        if not crew.knew.issuperset(fleet.out.keys() & out):
            fleet.disband(crew.robots[0])  # a search that knows of them may find another goal
        else:
            fleet.set_back(crew.robots, why, now, out[0])
    elif coming:  # their own plans are on the way, or their actions will end
        fleet.set_back(crew.robots, "", now, coming[0])
    else:
        bond = frozenset(crew.robots).union(*map(fleet.mates, blockers))
        fleet.bonds.append(bond)
        for robot in bond:
            fleet.disband(robot)
    return draft
