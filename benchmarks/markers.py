"""How long a call of the planner takes while its markers are watched, and while they are not.

python -m benchmarks.markers [ROBOTS ...]

The robots shuttle between stations. The planner and the simulator are real nodes, and no executor
runs, so that the two cores are not used up. Every robot has a way ahead to be drawn.
"""

from __future__ import annotations

import argparse
import math
import time
from typing import Any

import numpy as np
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from benchmarks import missions
from benchmarks.execution_ros import domain
from tlrrt_ros.nodes.support.qos import LATCHED

ROUNDS, CALLS = 4, 100  # of each kind, which take turns
ODOMETRY = 10.0  # messages a second from each robot
TOPICS = "markers", "markers/live"


def hall(robots: int) -> missions.Spec:
    """Each robot has two stations of its own, within a few metres, among rows of racks."""
    side, rng = math.ceil(robots**0.5), np.random.default_rng(0)
    cells = 4.0 * np.array([divmod(k, side) for k in range(robots)]) + 2
    stations = (
        cells[:, None] + [(-1.3, -1), (1.3, 1)] + rng.uniform(-0.3, 0.3, (robots, 2, 2))
    ).round(2)
    racks = [{"box": [(x - (0.3, 0.8)).tolist(), (x + (0.3, 0.8)).tolist()]} for x in cells]
    return {
        "workspace": {"bounds": [[0, 0], [4 * side, 4 * side]], "obstacles": racks},
        "regions": {
            f"s{k}": {"center": at, "radius": 0.3}
            for k, at in enumerate(stations.reshape(-1, 2).tolist())
        },
        "robots": {
            f"r{k}": {"start": (x + (-1.3, 1)).tolist(), "radius": 0.2} for k, x in enumerate(cells)
        },
        "task": " & ".join(f"GF r{k // 2}.s{k}" for k in range(2 * robots)),
    }


def delays(ros: Any, client: Any, rng: np.random.Generator) -> list[float]:
    """In milliseconds, for calls at random instants."""
    found, answered = [], list[float]()
    for _ in range(CALLS):
        time.sleep(rng.uniform(0, 0.05))
        began = time.monotonic()
        call = client.call_async(Trigger.Request())
        call.add_done_callback(lambda _: answered.append(time.monotonic()))
        ros.until(lambda: len(answered) > len(found))
        found.append(1000 * (answered[-1] - began))
    return found


def study(robots: int) -> str:
    with domain() as ros:
        file = missions.save(hall(robots), ros.folder / "mission.yaml")
        status = ros.status("planner")
        ros.start("simulator_node", mission=file, rate=ODOMETRY)
        ros.start("planner_node", mission=file, first=True, time_limit=120.0)
        status.wait(state="planned", timeout=300)
        client, rng = ros.node.create_client(Trigger, "planner/cancel"), np.random.default_rng(0)
        client.wait_for_service()
        alone, watched, drawn, seconds = [], [], list[bytes](), 0.0
        for _ in range(ROUNDS):
            alone += delays(ros, client, rng)
            # Raw, since reading them here would delay the answers on this side.
            ears = [
                ros.node.create_subscription(MarkerArray, topic, hear, LATCHED, raw=True)
                for topic, hear in zip(TOPICS, (lambda _: None, drawn.append))
            ]
            began = time.monotonic()
            watched += delays(ros, client, rng)
            seconds += time.monotonic() - began
            for ear in ears:
                ros.node.executor.create_task(ros.node.destroy_subscription, ear)
            time.sleep(1)
    cells = [
        "{:.1f} / {:.1f} / {:.0f}".format(*np.percentile(each, [50, 95, 100]))
        for each in (alone, watched)
    ]
    return f"| {robots} | {' | '.join(cells)} | {len(drawn) / seconds:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("robots", nargs="*", type=int, default=[3, 30, 200])
    print("| Robots | Unwatched, ms: median / 95% / most | Watched | Pictures a second |")
    print("|---|---|---|---|")
    for robots in parser.parse_args().robots:
        print(study(robots), flush=True)


if __name__ == "__main__":
    main()
