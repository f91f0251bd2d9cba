import math

import numpy as np
import pytest

from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Odometry


def drive(localiser, times, frame="odom"):
    """Along the odometry's x axis at 1 m/s, from 0 at time 10."""
    for time in times:
        localiser.add_odometry(Odometry(time, frame, (time - 10, 0, 0), 0, (1, 0, 0)), time)
    return localiser


def test_odometry_in_the_map_frame_is_a_pose_as_it_stands():
    localiser = drive(Localiser("map"), [10, 10.1, 10.2], "/map")
    assert localiser.locate(10.2).position == pytest.approx((0.2, 0, 0))
    assert localiser.locate(10.25).position == pytest.approx((0.25, 0, 0))
    assert "silent" in localiser.locate(10.6, timeout=0.3)


def test_an_unknown_pose_comes_with_its_reason():
    localiser = Localiser()
    assert localiser.locate(0) == "no odometry has arrived"
    assert "'odom', and no amcl_pose" in drive(localiser, [10]).locate(10)
    localiser.add_fix(10, "world", (0, 0, 0))
    assert "'world'" in localiser.locate(10)
    localiser.add_fix(10, "map", (math.inf, 0, 0))
    assert "not a finite" in localiser.locate(10)


@pytest.mark.parametrize("arrival", [0, 5, 6, 11], ids=["first", "early", "prompt", "late"])
def test_a_fix_is_joined_with_the_odometry_of_its_own_instant(arrival):
    times, localiser = 10 + np.arange(11) / 10, Localiser()
    drive(localiser, times[:arrival])
    localiser.add_fix(10.45, "map", (5, 5, math.pi / 2))
    pose = drive(localiser, times[arrival:]).locate(11)
    assert pose.position == pytest.approx((5, 5.55, 0))
    assert pose.heading == pytest.approx(math.pi / 2)


@pytest.mark.parametrize("fix_first", [True, False])
def test_a_restarted_process_recalls_how_the_latched_fix_was_joined(fix_first):
    first, second = drive(Localiser(), [10, 10.1]), drive(Localiser(), [10.2])
    first.add_fix(10, "map", (5, 5, 0))
    if not fix_first:
        second.recall(*first.memory)
        assert second.memory == first.memory  # so its own report does not erase the echo
    second.add_fix(10, "map", (5, 5, 0))
    first.recall(*second.memory)
    second.recall(*first.memory)
    for localiser in (first, second):
        assert localiser.locate(10.2).position == pytest.approx((5.2, 5, 0))


def test_odometry_that_was_reset_needs_a_new_fix():
    localiser = drive(Localiser(), [15, 15.1])
    localiser.add_fix(15, "map", (5, 5, 0))
    localiser.add_odometry(Odometry(15.2, "odom", (0, 0, 0), 0), 15.2)
    assert "no amcl_pose" in localiser.locate(15.2)
    localiser.add_fix(15.2, "map", (5.2, 5, 0))
    assert localiser.locate(15.2).position == pytest.approx((5.2, 5, 0))


def test_tf_places_the_odometry():
    localiser = drive(Localiser(), [11])
    localiser.set_origin((1, 1, math.pi))
    assert localiser.locate(11).position == pytest.approx((0, 1, 0))


@pytest.mark.parametrize("velocity, within", [(0.3, 0.005), (0.0, 0.035)], ids=["twist", "none"])
def test_noise_is_smoothed_and_a_push_is_not(velocity, within):
    random, localiser, errors = np.random.default_rng(0), Localiser(), []
    for time in np.arange(1, 11, 0.05):
        truth = np.array([0.3 * time, 0.5 * (time > 10.9), 0])
        measured = tuple(truth + [*random.normal(0, 0.01, 2), 0])
        localiser.add_odometry(Odometry(time, "map", measured, 0, (velocity, 0, 0)), time)
        errors.append(math.dist(localiser.locate(time).position, truth))
    assert np.mean(errors[20:-5]) < within
    assert max(errors[-5:]) < 0.06
