import numpy as np
import pytest
from drives import MARGIN, plan_along

from tlrrt_ros.execution.driving.task_watch import TaskWatch

WIRES = {
    "box": {"box": [[1, -1], [1.001, 1]]},
    "disc": {"center": [1, 0], "radius": 0.001},
    "polygon": {"polygon": [[1, -1], [1.001, -1], [1, 1]]},
}
ZONE = {"zone": {"box": [[1, -1], [3, 5]]}, "far": {"box": [[8, 8], [9, 9]]}}


def watch(task, regions, *steps, reach=1.0):
    mission = plan_along([steps[0]], task=task, regions=regions).mission
    watcher = TaskWatch(mission, mission.parts, MARGIN)
    for positions in steps:
        watcher.observe(np.array(positions, float), np.full(len(positions), reach))
    return watcher


@pytest.mark.parametrize("shape", WIRES)
def test_a_thin_region_between_two_poses_is_seen(shape):
    steps = [[0.9, 0]], [[1.1, 0]]
    assert watch("G !a.wire", {"wire": WIRES[shape]}, *steps).monitor.violated == "G !a.wire"


def test_a_robot_that_was_carried_has_crossed_nothing():
    watcher = watch("G !a.wire", {"wire": WIRES["box"]}, [[0, 0]], [[2, 0]], reach=0.2)
    assert watcher.monitor.violated is None


@pytest.mark.parametrize("lead, violated", [(0.05, False), (-0.05, True)])
def test_crossings_within_one_step_keep_their_order(lead, violated):
    steps = [[0.8 + lead, 0], [0.8, 2]], [[1.2 + lead, 0], [1.2, 2]]
    assert bool(watch("G(b.zone -> a.zone)", ZONE, *steps).monitor.violated) == violated


def test_noise_at_a_boundary_is_not_leaving():
    xs = np.linspace(0.9, 1.1, 400) + np.random.default_rng(0).uniform(-0.008, 0.008, 400)
    watcher = watch("G(a.zone -> G a.zone)", ZONE, *([[x, 0]] for x in xs))
    assert watcher.monitor.violated is None
    watcher.observe(np.array([[0.95, 0.0]]), np.ones(1))
    assert watcher.monitor.violated


@pytest.mark.parametrize(
    "task, unmet",
    [("FG a.zone", False), ("GF a.zone & GF !a.zone", True), ("a.zone U a.far", True),
     ("a.zone W a.far", False), ("G(a.zone -> F any.far)", True), ("a.far R a.zone", False)],
)  # fmt: skip
def test_whether_standing_still_does_the_task(task, unmet):
    assert bool(watch(task, ZONE, [[2, 0]]).unmet()) == unmet


@pytest.mark.parametrize("task, room", [("G !all.zone", 0.5), ("G !any.zone", np.inf)])
def test_only_a_shared_condition_makes_the_order_of_crossings_matter(task, room):
    assert watch(task, ZONE, [[0.5, 0], [0, 2]]).room()[0, 1] == room
