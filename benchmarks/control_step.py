"""The time of one control step at `pace: own`, against the number of robots.

python -m benchmarks.control_step [ROBOTS ...]

Each robot drives a zigzag of its own between two stations, and waits for its neighbour on the way.
Timed is the executor's step with its report, but not the reading of odometry.
"""

from __future__ import annotations

import sys
import time

import numpy as np

from tlrrt_ros import Plan, parse_mission
from tlrrt_ros.execution.control.measurements import Pose
from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.protocol import Amendment, Directive, RouteChange
from tlrrt_ros.execution.sim.closed_loop import PERIOD
from tlrrt_ros.execution.sim.simulator import Simulator
from tlrrt_ros.mission.plan import cost_of
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.world.distance import lengths_along

STEPS, CORNERS = 300, 12


def step_times(count: int) -> np.ndarray:
    ends = {
        f"s{k}": {"center": [CORNERS * (k % 2), 2 * (k // 2)], "radius": 0.4}
        for k in range(2 * count)
    }
    body = {"radius": 0.2, "drive": "differential"}
    mission = parse_mission(
        {
            "workspace": {"bounds": [[-1, -1], [CORNERS + 1, 2 * count]]},
            "regions": ends,
            "robots": {f"r{k}": {"start": [0, 2 * k], **body} for k in range(count)},
            "task": " & ".join(f"GF r{k // 2}.s{k}" for k in range(2 * count)),
            "planner": {"margin": 0.05},
            "execution": {"pace": "own"},
        }
    )
    starts = mission.starts[None]
    plan = Plan(mission.names, starts, starts, cost_of(starts, starts, 0), mission=mission)
    changes = []
    for robot, start in enumerate(mission.starts):
        route = start + [[k, 0.1 * (k % 2)] for k in range(CORNERS + 1)]
        corners = tuple(map(tuple, np.c_[lengths_along(route), route].tolist()))
        waits = tuple((float(k), robot - 1, k - 0.5) for k in range(1, CORNERS) if robot)
        changes.append(RouteChange(robot, corners, waits))
    supervisor, simulator = Supervisor(autostart=True), Simulator(mission.robots)
    supervisor.hear_directive(
        Directive(plan.id, "run", amendment=Amendment(1, tuple(changes))).to_json()
    )
    supervisor.hear_plan(plan_to_json(plan))
    seconds = []
    for step in range(STEPS):
        simulator.advance(now := step * PERIOD)
        poses = {
            name: Pose(each.position, each.heading, abs(each.velocity[0]), each.turn_rate)
            for name, each in zip(mission.names, simulator.odometry())
        }
        began = time.process_time()
        twists, report = supervisor.step(now, poses), supervisor.report
        seconds.append(time.process_time() - began)
        if twists is not None:
            simulator.command(slice(None), twists, now)
    if simulator.positions[:, 0].min() < 3:
        raise RuntimeError(f"the robots did not drive: {report.message}")
    return np.array(seconds[1:])


def main() -> None:
    print("| Robots | Median step, ms | 99% of the steps, ms |\n|---|---|---|")
    for count in map(int, sys.argv[1:] or [30, 200, 1000]):
        median, most = 1000 * np.percentile(step_times(count), [50, 99])
        print(f"| {count} | {median:.1f} | {most:.1f} |", flush=True)


if __name__ == "__main__":
    main()
