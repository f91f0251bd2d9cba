"""Measures what a replan costs in the long run, without ROS. It prints Markdown.

python -m benchmarks.replanning [MISSION ...]

While the robots patrol, one is pushed aside, a crate appears on the cycle, and the crate goes. Each
search takes as long in simulated time as it really did. A MISSION is a file, an example, `pair` or
`dozen`. The exit status is 1 if a run went wrong, or a cycle was not near a full search's in time.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.missions import stations
from tlrrt_ros import examples, plan
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.planning.merit import sharp_turns
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import load_mission, parse_mission

TEAMS = {"pair": (2, 10), "dozen": (12, 24)}  # robots and stations, on the demo's map
MARGIN = 0.05
WATCH = 60.0  # simulated seconds after each event
NEAR = 1.03  # times a full search's cycle
CRATE = 0.2  # metres from its middle to a side
CLEAR = 0.7  # metres from the middle of a new crate to any robot, start or region
PUSH = 0.25  # metres
TRIES = 5000  # places for a crate or a push


class Aftermath(NamedTuple):
    plans: list[Plan]  # in the minute after an event
    settled: float  # seconds until the last
    longest_hold: float  # seconds


def mission_named(word: str) -> Mission:
    if word in TEAMS and not Path(word).is_file():
        return parse_mission(stations(*TEAMS[word], "GF", seed=0))
    return load_mission(examples.resolve(word))


def timed(loop: ClosedLoop, seed: int) -> Callable[[SearchRequest], Plan | TlrrtError]:
    def search(request: SearchRequest) -> Plan | TlrrtError:
        began = time.perf_counter()
        outcome = request.run(seed=seed)
        loop.search_delay = time.perf_counter() - began
        return outcome

    return search


def watch(loop: ClosedLoop, seconds: float = WATCH) -> Aftermath:
    began, known = loop.time, len(loop.plans)
    settled = held = longest = 0.0
    while loop.time < began + seconds:
        count = len(loop.plans)
        loop.step()
        settled = loop.time - began if len(loop.plans) > count else settled
        held = held + PERIOD if loop.report.state == "holding" else 0.0
        longest = max(longest, held)
    return Aftermath(loop.plans[known:], settled, longest)


def push(loop: ClosedLoop, rng: np.random.Generator) -> None:
    mission = loop.mission
    for _ in range(TRIES):
        team, angle = loop.positions, rng.uniform(0, 2 * np.pi)
        team[rng.integers(len(team))] += PUSH * np.array([np.cos(angle), np.sin(angle)])
        if not motion_faults(mission, np.stack([team, team])):
            loop.simulator.positions[:, :2] = team
            return
    raise InputError("there is no room to push a robot")


def with_crate(loop: ClosedLoop, rng: np.random.Generator) -> Mission:
    """The mission with a crate on the cycle, where there is room to pass it on both sides."""
    mission, cycle, grid = loop.mission, loop.plans[-1].cycle, loop.mission.workspace.grid
    assert grid is not None
    places = [np.mean([x.bounds.low, x.bounds.high], axis=0) for x in mission.regions.values()]
    taken = np.vstack([loop.positions, mission.starts, places])
    lane = np.array([CRATE + 2 * (mission.radii.max() + MARGIN)])
    for _ in range(TRIES):
        k, robot = rng.integers(len(cycle) - 1), rng.integers(len(mission.robots))
        spot = cycle[k, robot] + rng.random() * (cycle[k + 1, robot] - cycle[k, robot])
        far = np.linalg.norm(taken - spot, axis=1).min() > CLEAR
        if far and not obstacle_faults(mission.workspace, ["crate"], lane, spot[None, None]):
            (column, row), half = grid.to_cells(spot).astype(int), round(CRATE / grid.resolution)
            values = grid.values.copy()
            values[row - half : row + half, column - half : column + half] = 100
            return mission.with_grid(replace(grid, values=values))
    raise InputError("there is no room for a crate on this mission's cycle")


def study(mission: Mission, seed: int) -> Iterator[tuple[str, Aftermath, Plan, Plan]]:
    """Each event, what followed, the plan that is then driven, and a full search's."""
    if mission.workspace.grid is None:
        raise InputError("this study needs a mission with a map")
    loop, rng = ClosedLoop(mission, seed=seed), np.random.default_rng(seed)
    loop.search = timed(loop, seed)
    if not loop.run(WATCH, lambda report: report.state == "running") or loop.plans[0].stays:
        raise InputError("this study needs a mission whose plan has a cycle")
    full, coordinator = loop.plans[0], loop.coordinator
    assert coordinator is not None
    loop.run(20 * WATCH, lambda report: report.progress > len(full.prefix))
    push(loop, rng)
    yield "push", watch(loop, WATCH / 4), loop.plans[-1], full
    for event, now in (("crate", with_crate(loop, rng)), ("gone", mission)):
        then = len(loop.track)
        coordinator.set_map(now.workspace.grid)
        aftermath = watch(loop)
        if faults := motion_faults(now, loop.track[then:]):
            raise TlrrtError(faults[0])
        yield event, aftermath, loop.plans[-1], full if now is mission else plan(now, seed=seed)


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("missions", nargs="*", default=[*TEAMS])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="one run for each")
    args, good = parser.parse_args(words), True
    print(
        "| Mission | Event | Plans | Last after, s | Longest hold, s | First cycle | Last cycle "
        "| Sharp turns: first, last, full |\n|---|---|---|---|---|---|---|---|"
    )
    try:
        for word in args.missions:
            mission = mission_named(word).with_margin(MARGIN)
            for event, seen, last, full in (x for k in args.seeds for x in study(mission, k)):
                first = seen.plans[0] if seen.plans else last
                ratios = [each.cost.cycle / full.cost.cycle for each in (first, last)]
                turns = ", ".join(f"{sharp_turns(x.cycle).mean():.1f}" for x in (first, last, full))
                print(
                    f"| {Path(word).stem} | {event} | {len(seen.plans)} | {seen.settled:.1f} "
                    f"| {seen.longest_hold:.1f} | {ratios[0]:.3f} | {ratios[1]:.3f} | {turns} |",
                    flush=True,
                )
                good &= ratios[1] <= NEAR
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
