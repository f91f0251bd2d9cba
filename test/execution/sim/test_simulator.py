import math

import numpy as np
import pytest

from tlrrt_ros.execution.sim.simulator import Disturbance, Simulator
from tlrrt_ros.mission.mission import Robot


def driven(twist, seconds, disturbance=None, **robot):
    simulator = Simulator([Robot("a", (0, 0), 0.1, max_acceleration=1e6, **robot)], disturbance)
    for time in np.arange(0, seconds + 0.01, 0.05):
        simulator.advance(time)
        simulator.command(0, np.array(twist, float), time)
    return simulator


def test_commands_are_in_the_body_frame_and_within_the_limits():
    assert driven([0, 9, 9, 0], 2, heading=math.pi / 2).positions[0] == pytest.approx([-1, 0, 0])
    assert driven([0, 0, 0, 9], 1).headings[0] == pytest.approx(1.5)


def test_a_differential_robot_drives_arcs_and_never_sideways():
    simulator = driven([0.5, 0.5, 0, math.pi / 4], 2, drive="differential")
    assert simulator.positions[0, :2] == pytest.approx([2 / math.pi] * 2, abs=1e-3)


def test_commands_lag_and_lapse():
    simulator = driven([0.5, 0, 0, 0], 1, Disturbance(lag=0.2, command_timeout=0.3))
    assert simulator.positions[0, 0] == pytest.approx(0.4)
    simulator.advance(2.5)
    assert simulator.positions[0, 0] == pytest.approx(0.65, abs=0.02)


def test_a_command_that_is_not_finite_moves_nothing():
    assert not driven([0.5, math.nan, 0, 0], 1).positions.any()


def test_stalls_take_their_share_of_the_time():
    simulator = driven([0.5, 0, 0, 0], 100, Disturbance(stall_rate=1.0, stall_duration=0.3))
    assert simulator.positions[0, 0] == pytest.approx(35, abs=5)


def test_noise_is_in_the_odometry_and_not_in_the_motion():
    simulator = driven([0, 0, 0, 0], 1, Disturbance(noise=0.01))
    readings = np.array([simulator.odometry()[0].position for _ in range(500)])
    assert readings.std(axis=0) == pytest.approx([0.01, 0.01, 0], abs=0.001)
    assert not simulator.positions.any()
