"""Following a plan in closed loop: within the margin, within the limits, and cutting nothing."""

import gc
import sys

import numpy as np
import pytest
from drives import MARGIN, ROUGH, following, plan_along, state, together

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.sim.audit import motion_faults, tracking_errors
from tlrrt_ros.execution.sim.closed_loop import PERIOD
from tlrrt_ros.execution.sim.simulator import Disturbance

DRIVES = pytest.mark.parametrize("drive", ["holonomic", "differential"])
ANGLES = np.linspace(0, 2 * np.pi, 60)
CIRCLE = 0.6 * np.c_[np.cos(ANGLES), np.sin(ANGLES)]
BOW = [[0, 0], [1, 1], [1, 0], [0, 1], [0, 0], [1, 1], [0, 0]]


def wander(random, count, lengths, bend):
    angles = random.normal(0, bend, count).cumsum()
    moves = random.choice(lengths, count)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    return np.r_[[[0, 0]], moves.cumsum(axis=0)]


@pytest.mark.parametrize("seed", range(6))
def test_random_teams_stay_within_the_margin_and_their_limits(seed):
    random = np.random.default_rng(seed)
    routes = [wander(random, 8, [0, 1e-4, 0.02, 0.2, 0.6], 0.8) + [10 * i, 0] for i in range(3)]
    each = [
        {
            "drive": ["holonomic", "differential"][(seed + i) % 2],
            "heading": random.uniform(-3, 3),
            "max_speed": random.uniform(0.2, 1.2),
            "max_turn_rate": random.uniform(0.8, 3),
            "max_acceleration": random.uniform(0.5, 3),
        }
        for i in range(3)
    ]
    plan = plan_along(together(*routes), each=each)
    loop = following(plan, Disturbance(noise=0.01, lag=0.1 * (seed % 3)), seed=seed)
    sent = [loop.commands]
    assert loop.run(120, lambda report: sent.append(loop.commands) or report.state == "done")

    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
    assert norms(loop.positions - plan.cycle[0]).max() < MARGIN
    limits, twists, slack = Limits(plan.mission.robots), np.array(sent), 1 + 1e-9
    assert (norms(twists[..., :3]) <= limits.speed * slack).all()
    assert (abs(twists[..., 3]) <= limits.turn_rate * slack).all()
    assert (norms(np.diff(twists[..., :3], axis=0)) <= limits.acceleration * PERIOD * slack).all()
    assert not twists[:, limits.faces_way, 1:3].any()


@DRIVES
@pytest.mark.parametrize("route", [BOW, CIRCLE], ids=["bow", "circle"])
def test_a_path_that_meets_itself_is_driven_in_full(route, drive):
    plan = plan_along(together(route), drive=drive)
    loop = following(plan, ROUGH)
    assert loop.run(60, state("done"))
    track = loop.track[:, 0]
    for waypoint in route:  # in order
        near = np.flatnonzero(norms(track - waypoint) < MARGIN)
        assert len(near), waypoint
        track = track[near[0] :]
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN / 2


def test_many_short_moves_do_not_make_holonomic_robots_crawl():
    random = np.random.default_rng(0)
    routes = [wander(random, 100, [1e-5, 0.003, 0.03, 0.2], 0.15) + [20 * i, 0] for i in range(2)]
    routes[1][50:] = routes[1][50]
    plan = plan_along(together(*routes))
    flat_out = norms(np.diff(plan.prefix, axis=0)).max(axis=1).sum() / 0.5
    assert following(plan, ROUGH).run(1.3 * flat_out, state("done"))


@DRIVES
def test_robots_that_obey_later_than_expected_still_take_their_corners(drive):
    plan = plan_along(together(BOW), drive=drive)
    loop = following(plan, Disturbance(noise=0.01, lag=0.4))
    assert loop.run(60, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN


def test_drones_follow_in_three_dimensions_at_any_heading():
    routes = [[0, 0, 1], [1, 0, 2], [1, 1, 0.5]], [[3, 0, 1], [3, 0, 1.5], [4, 1, 1.5]]
    plan = plan_along(together(*routes), heading=2.5)
    loop = following(plan, ROUGH)
    assert loop.run(15, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN / 2


def test_the_prefix_runs_once_and_the_cycle_for_ever():
    plan = plan_along([[[-1, 0]], [[0, 0]]], [[[0, 0]], [[0.5, 0]], [[0, 0]]])
    loop = following(plan)
    assert loop.run(20, lambda report: report.laps == 3)
    assert loop.report.state == "running"
    xs = loop.track[:, 0, 0]
    assert xs[np.argmax(xs > 0) :].min() > -MARGIN
    assert np.count_nonzero((xs[:-1] < 0.5 - MARGIN) & (xs[1:] >= 0.5 - MARGIN)) == 3


def test_laps_leave_nothing_behind():
    regions = {"east": {"box": [[0.1, -1], [1, 1]]}}
    cycle = together([[0, 0], [0.2, 0], [0, 0]])
    plan = plan_along(cycle[:1], cycle, task="G(a.east -> F !a.east)", regions=regions)
    loop, sizes = following(plan, ROUGH, record=False), []
    for laps in (40, 80):  # by the first, the memory of the last minute is full
        assert loop.run(120, lambda report, laps=laps: report.laps == laps)
        gc.collect()
        sizes.append(sys.getallocatedblocks())
    assert sizes[1] - sizes[0] < 200


def test_a_plan_that_only_stays_is_done_at_once():
    loop = following(plan_along([[[1, 1]]]))
    assert loop.run(0.2, state("done"))


@DRIVES
@pytest.mark.parametrize("moment", [1.0, 2.1, 3.3])
def test_close_robots_stay_within_the_margin_when_one_stops_dead(drive, moment):
    plan = plan_along(together([[0.301, 0], [2.301, 0]], [[0, 0], [2, 0]]), drive=drive)
    loop = following(plan, ROUGH)
    loop.run(moment)
    loop.simulator.stalls[0] = 2.0
    assert loop.run(20, state("done"))
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
    assert not motion_faults(plan.mission, loop.track)


@pytest.mark.parametrize("moment", np.arange(1.5, 2.8, 0.25))
def test_a_stall_never_swaps_the_order_of_two_crossings(moment):
    plan = plan_along(
        together([[-1, 0], [0.5, 0]], [[-1.101, 5], [0.399, 5]]),
        task="G(b.bridge -> a.bridge)",
        regions={"bridge": {"box": [[0, -1], [9, 9]]}},
    )
    loop = following(plan, ROUGH)
    loop.run(moment)
    loop.simulator.stalls[0] = 1.5
    assert loop.run(20, state("done"))
    assert not motion_faults(plan.mission, loop.track)


def test_a_robot_that_stalled_before_a_corner_catches_up_around_it():
    plan = plan_along(together([[0, 0], [1, 0], [1.5, 0.8]], [[0, 5], [1, 5], [2, 5]]))
    loop = following(plan)
    loop.run(5, lambda _: loop.positions[0, 0] > 0.88)
    loop.simulator.stalls[0] = 2.0
    assert loop.run(20, state("done"))
    assert tracking_errors(plan, loop.track)[0].max() < MARGIN / 2


@DRIVES
@pytest.mark.parametrize("robot", [0, 1], ids=["moving", "standing"])
def test_a_nudged_robot_steers_back_without_a_new_plan(drive, robot):
    plan = plan_along(together([[0, 0], [2, 0]], [[0, 5], [0, 5]]), drive=drive)
    loop = following(plan, ROUGH)
    loop.run(1.5)
    loop.simulator.positions[robot, 1] += 1.4 * MARGIN
    assert loop.run(20, lambda report: report.request or report.state == "done")
    assert loop.report.state == "done"
    assert norms(loop.positions - plan.cycle[0]).max() < MARGIN / 2


@DRIVES
def test_a_hold_names_the_stalled_robot_although_another_has_run_on(drive):
    routes = together([[0, 0], [3, 0]], [[0, 5], [1, 6]])
    plan = plan_along(routes, each=[{}, {"drive": drive}], max_speed=1.5)
    loop, messages = following(plan), set()
    loop.run(0.2)
    loop.simulator.stalls[0] = 2.5
    loop.run(2.4, lambda report: messages.add(report.message))
    assert any("waiting for a," in message for message in messages)
    assert not any("waiting for b," in message for message in messages)
