"""Takes back the steps that can no longer be driven, and all that hangs on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.planning.fleet.lane import EPS, Wait
from tlrrt_ros.execution.planning.fleet.traffic import Traffic


def cut(
    traffic: Traffic, cuts: Mapping[int, float], mates: Callable[[int], Iterable[int]]
) -> tuple[Traffic, set[int]]:
    """Traffic with these lanes ended at the given metres, and the robots whose lanes have changed.

    So is every lane that would have to pass a robot that now stays, and those of its `mates`, with
    whom it shares a plan.
    """
    before, changed = traffic.lanes, set(cuts)
    cuts = dict(cuts)
    while True:
        lanes = list(traffic.lanes)
        for robot, metres in cuts.items():
            lanes[robot] = lanes[robot].cut(max(metres, traffic.progress[robot]))
        cuts = {}
        for robot, lane in enumerate(lanes):
            lost = [
                w
                for w in lane.waits
                if w.until > lanes[w.other].end + EPS or w.other in traffic.out
            ]
            # What is left of the other's lane may still have to be waited for.
            kept = [
                Wait(w.at, w.other, lanes[w.other].end) for w in lost if w.other not in traffic.out
            ]
            if ordered := [wait.at for wait in lost if wait.other in mates(robot)]:
                cuts[robot] = min(ordered)
            if lost:
                rest = tuple(wait for wait in lane.waits if wait not in lost)
                lanes[robot] = replace(lane, waits=rest).waiting(kept)
        traffic = replace(traffic, lanes=tuple(lanes))
        staying = {r for r, lane in enumerate(lanes) if lane.end != before[r].end} | set(
            traffic.out
        )
        for robot in range(len(lanes)):
            if (
                robot not in traffic.out
                and (blocked := _blocked_at(traffic, robot, staying)) is not None
            ):
                cuts[robot] = min(blocked, traffic.horizons[robot], cuts.get(robot, np.inf))
        cuts = {
            r: at for r, at in cuts.items() if max(at, traffic.progress[r]) < lanes[r].end - EPS
        }
        if not cuts:
            return traffic, changed
        changed |= cuts.keys()


def _blocked_at(traffic: Traffic, robot: int, staying: set[int]) -> float | None:
    """Where the lane first meets the last place of one of these robots, and is not there first."""
    lane, steps = traffic.lanes[robot], traffic.steps
    if len(lane.points) < 2:
        return None
    move, row = traffic.meetings(robot, lane.points[:-1], lane.points[1:]).T
    final = np.isinf(steps.until[row]) & np.isin(steps.robot[row], list(staying))
    for step, other in sorted(zip(move[final].tolist(), steps.robot[row[final]].tolist())):
        waits = () if other in traffic.out else traffic.lanes[other].waits
        if not any(w.other == robot and w.until >= lane.metres[step + 1] - EPS for w in waits):
            return float(lane.metres[step])
    return None
