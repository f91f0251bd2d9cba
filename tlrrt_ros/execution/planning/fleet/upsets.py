"""What has gone wrong since the last round: robots that are out, and obstacles that are new."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from tlrrt_ros.execution.planning.blockage import KEPT_MARGIN
from tlrrt_ros.execution.planning.fleet.leg import sides
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.traffic import Traffic
from tlrrt_ros.execution.protocol import FleetReport, RobotState, stopping_distance
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.world.distance import divided
from tlrrt_ros.world.shapes import Shape
from tlrrt_ros.world.workspace import Workspace

NUDGE = 0.1  # metres that are left for the tries of a stuck robot that has dropped out
TRAIL = 1.0  # metres behind its progress within which a stuck robot may try its last move again


@dataclass
class Upsets:
    """It notes them in `fleet`. `traffic` is as before them, but for its mission's workspace."""

    fleet: Fleet
    traffic: Traffic
    report: FleetReport
    seen: Collection[Shape]
    dropped_out: Collection[int]

    def cuts(self) -> dict[int, float]:
        """Where lanes are to end."""
        fleet = self.fleet
        out, workspace = set(fleet.out), fleet.workspace
        cuts = self._absences()
        for robot, metres in self._obstacles().items():
            cuts[robot] = min(metres, cuts.get(robot, metres))
        if cuts or out != fleet.out.keys() or workspace != fleet.workspace:
            fleet.try_again()
            # A crew whose cycle bends round something that is gone is planned anew after this lap.
            for crew in set(fleet.crews.values()):
                if (
                    crew.skirted
                    and crew.skirted.isdisjoint(self.seen)
                    and crew.knew.isdisjoint(fleet.out)
                ):
                    fleet.enlist(replace(crew, disbands=True))
        return cuts

    def _absences(self) -> dict[int, float]:
        fleet, traffic, rules, cuts = self.fleet, self.traffic, self.traffic.rules, {}
        was, fleet.out = fleet.out, {}
        for robot, state in enumerate(self.report.states):
            if not state.out:
                continue
            place = np.array(self.report.positions[robot])
            if robot in was and np.linalg.norm(was[robot][0] - place) < rules.tolerance / 2:
                fleet.out[robot] = was[robot]
                continue
            body, lane, done = (
                rules.mission.robots[robot],
                traffic.lanes[robot],
                traffic.progress[robot],
            )
            unseen = [point for whose, point in self.report.unseen if whose == robot]
            fleet.out[robot] = np.array([place, *unseen])
            if state is RobotState.STUCK and np.linalg.norm(place - lane.at(done)) < TRAIL:
                fleet.out[robot] = divided(np.array([[place], [lane.at(done)]]), rules.step / 3)[
                    :, 0
                ]
            if state in (RobotState.SILENT, RobotState.STUCK):
                done += stopping_distance(body)
            cuts[robot] = min([done, *(wait.at for wait in lane.waits)])
            # Those who were planned with it standing elsewhere cannot rely on that any more.
            for mate in rules.partners(robot) if robot in was else ():
                if mate in fleet.crews:
                    cuts.setdefault(mate, traffic.horizons[mate])
        for robot in self.dropped_out:
            done, end = traffic.progress[robot], cuts.get(robot, traffic.lanes[robot].end)
            if self.report.states[robot] is RobotState.STUCK and end > done + 2 * NUDGE:
                cuts[robot] = done + NUDGE
        for robot, places in fleet.out.items():
            lane, done = traffic.lanes[robot], traffic.progress[robot]
            counted = was[robot][0] if robot in was else lane.at(done)
            for mate, metres in self._let_down(robot, np.array([counted, places[0]])).items():
                cuts[mate] = min(metres, cuts.get(mate, metres))
        return cuts

    def _let_down(self, robot: int, move: np.ndarray) -> dict[int, float]:
        """Where its partners must stop, if this move off its lane has changed one of its sides.

        Their waits for its earlier crossings are over, so nothing else holds them back.
        """
        traffic, rules, cuts = self.traffic, self.traffic.rules, {}
        regions = rules.compared(robot)
        if not any(np.ptp(sides(rules, robot, region, move)) for region in regions.pop(robot, ())):
            return {}
        for mate in regions.keys() - self.fleet.out.keys():
            metres = np.arange(traffic.progress[mate], traffic.horizons[mate], rules.tolerance / 4)
            points = traffic.lanes[mate].at(metres).T
            found = np.array([sides(rules, mate, region, points) for region in regions[mate]])
            crossed = metres[(found != found[:, :1]).any(axis=0)]
            cuts[mate] = float((crossed - rules.tolerance).min(initial=traffic.horizons[mate]))
        return cuts

    def _obstacles(self) -> dict[int, float]:
        fleet, traffic, cuts = self.fleet, self.traffic, {}
        old, fleet.workspace = fleet.workspace, traffic.rules.mission.workspace
        if old == fleet.workspace:
            return {}
        for robot, lane in enumerate(traffic.lanes):
            moves = len(lane.points) > 1
            if (
                moves
                and (step := self._first_fault(old, (robot,), lane.points[:, None])) is not None
            ):
                cuts[robot] = min(float(lane.metres[step]), traffic.horizons[robot])
        for crew in set(fleet.crews.values()):
            faults = (self._first_fault(old, crew.robots, path) for path in crew.paths)
            if any(fault is not None for fault in faults):
                fleet.disband(crew.robots[0])
        return cuts

    def _first_fault(self, old: Workspace, robots: tuple[int, ...], path: np.ndarray) -> int | None:
        """The first move that the workspace has come to block, or to take the margin from."""
        mission = self.traffic.rules.mission
        names, radii = [mission.names[robot] for robot in robots], mission.radii[[*robots]]
        for pad in (0.0, KEPT_MARGIN * mission.margin):
            faults = set(obstacle_faults(mission.workspace, names, radii, path, pad))
            if faults and (new := faults - set(obstacle_faults(old, names, radii, path, pad))):
                return min(fault.move for fault in new)
        return None
