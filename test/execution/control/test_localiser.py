import math

import numpy as np
import pytest

from tlrrt_ros.execution.control.kinematics import compose, invert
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


def covariance(sigma):
    return tuple(np.diag([sigma**2, sigma**2, (sigma / 2) ** 2]).ravel().tolist())


def errors_with(correct, *, ahead=0.0, seconds=30):
    """Along x at 1 m/s, with `correct(localiser, time, pose)` called every 0.25 m."""
    localiser, errors = Localiser(), []
    for step in range(20 * seconds):
        time = 5000 + step / 20
        odometry = Odometry(time + ahead, "odom", (step / 20, 0, 0), 0, (1, 0, 0))
        localiser.add_odometry(odometry, time)
        if step % 5 == 0:
            correct(localiser, time, np.array([step / 20, 2, 0]))
        errors.append(math.dist(localiser.locate(time).position[:2], (step / 20, 2)))
    return localiser.locate(time), np.array(errors)


@pytest.mark.parametrize("source", ["amcl_pose", "no covariance", "TF"])
def test_noisy_corrections_are_blended(source):
    random = np.random.default_rng(0)

    def correct(localiser, time, pose):
        x, y, yaw = random.normal(pose, [0.05, 0.05, 0.025]).tolist()
        if source == "TF":
            localiser.set_origin(compose((x, y, yaw), invert((pose[0], 0, 0))))
        else:
            localiser.add_fix(time, "map", (x, y, yaw), covariance(0.05 * (source == "amcl_pose")))

    pose, errors = errors_with(correct)
    assert np.sqrt(np.mean(errors[100:] ** 2)) < 0.6 * 0.05 * math.sqrt(2)
    assert pose.sigma == pytest.approx(0.05, rel=0.5) and not pose.slips


@pytest.mark.parametrize(
    "sigma, miss, share",
    [(0.005, 0.1, 1), (0.05, 0.1, 0.5), (0.3, 0.1, 0.03), (0.3, 2, 1), (math.nan, 0.1, 1)],
)
def test_a_correction_counts_by_its_covariance(sigma, miss, share):
    localiser = drive(Localiser(), [10])
    localiser.add_fix(10, "map", (0, 0, 0), covariance(0.05))
    drive(localiser, [10.25]).add_fix(10.25, "map", (0.25, miss, 0), covariance(sigma))
    pose = localiser.locate(10.25)
    assert pose.position[1] == pytest.approx(share * miss, abs=0.004)
    assert pose.corrected[1] == pytest.approx(pose.position[1])


def test_a_pose_that_the_operator_gives_is_taken_whole():
    localiser = drive(Localiser(), [10])
    localiser.add_fix(10, "map", (0, 0, 0), covariance(0.05))
    localiser.add_fix(10.01, "map", (0, 0.3, 0), covariance(0.5))
    localiser.add_odometry(Odometry(10.05, "odom", (0, 0, 0), 0), 10.05)
    assert localiser.locate(10.05).position[1] == pytest.approx(0.3)


@pytest.mark.parametrize("skew", [2, 10, 3600, -2, -3600])
@pytest.mark.parametrize("wrong", ["odometry", "amcl_pose"])
def test_stamps_from_two_clocks_give_the_right_pose_and_a_warning(skew, wrong):
    behind = skew if wrong == "amcl_pose" else 0

    def correct(localiser, time, pose):
        localiser.add_fix(time - behind, "map", tuple(pose.tolist()))

    pose, errors = errors_with(correct, ahead=skew - behind, seconds=5)
    assert errors.max() < 0.01 and pose.skew == pytest.approx(skew, abs=0.1)


def test_one_late_fix_is_not_blamed_on_a_clock():
    def correct(localiser, time, pose):
        late = 2 * (pose[0] == 4)
        localiser.add_fix(time - late + 0.001 * late, "map", (pose[0] - late * 0.999, 2, 0))

    pose, errors = errors_with(correct, seconds=5)
    assert errors.max() < 0.01 and not pose.skew


@pytest.mark.parametrize("driven, silence", [(5, 0.1), (0.4, 0.1), (3, 20)])
def test_odometry_that_was_reset_waits_for_a_fresh_transform(driven, silence):
    localiser, time = drive(Localiser(), [10 + driven]), 10 + driven + silence
    localiser.set_origin((1, 1, 0))
    localiser.add_odometry(Odometry(time, "odom", (0, 0, 0), 0), time)
    localiser.set_origin((1, 1, 0))
    assert "TF still holds the transform from before" in localiser.locate(time)
    localiser.set_origin((1 + driven, 1, 0))
    assert localiser.locate(time).position == pytest.approx((1 + driven, 1, 0))


def test_a_simulation_that_begins_again_keeps_its_transform():
    localiser = drive(Localiser(), [15])
    localiser.set_origin((1, 1, 0))
    localiser.add_odometry(Odometry(0.1, "odom", (0, 0, 0), 0), 0.1)
    localiser.set_origin((1, 1, 0))
    assert localiser.locate(0.1).position == pytest.approx((1, 1, 0))


def test_a_transform_that_has_not_changed_does_not_vouch_for_spinning_wheels():
    localiser, slips = Localiser(), []
    for step in range(80):  # the robot stands at the origin, which SLAM says after each 0.6 m
        drive(localiser, [10 + step / 20]).set_origin((-0.6 * (step // 12), 0, 0))
        slips.append(localiser.locate(10 + step / 20).slips)
    assert slips[-1] and slips == sorted(slips)
