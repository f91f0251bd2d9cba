"""Hand-made plans for the executor's tests, and a loop that follows one without a planner."""

import numpy as np

from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import parse_mission

MARGIN = 0.05
ROUGH = Disturbance(noise=0.01, lag=0.1)


def plan_along(prefix, cycle=None, *, task="true", regions=None, margin=MARGIN, each=(), **robot):
    """A plan for robots a, b, c and so on. `each` has settings of their own, `robot` of all."""
    prefix = np.array(prefix, float)
    cycle = prefix[-1:] if cycle is None else np.array(cycle, float)
    size = prefix.shape[2]
    robots = {
        chr(ord("a") + i): {"start": start, "radius": 0.1, **robot, **(each[i] if each else {})}
        for i, start in enumerate(prefix[0].tolist())
    }
    mission = parse_mission(
        {
            "workspace": {"bounds": [[-50] * size, [50] * size]},
            "regions": regions or {},
            "robots": robots,
            "task": task,
            "planner": {"margin": margin},
        }
    )
    return Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2), mission=mission)


def together(*routes):
    """The joint path of robots whose routes have as many waypoints."""
    return np.stack([np.array(route, float) for route in routes], axis=1)


def following(plan, disturbance=None, **options):
    """A loop whose executor has just been started on `plan`."""
    loop = ClosedLoop(plan.mission, disturbance, **options)
    loop.coordinator = None
    loop.supervisor.hear_plan(plan_to_json(plan))
    assert loop.supervisor.start() == (True, "started")
    return loop


def state(name):
    return lambda report: report.state == name
