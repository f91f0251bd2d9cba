"""A new executor stops what the last one left driving, and then leaves `cmd_vel` free."""

import math

import numpy as np
import pytest
from corridors import PATROL, mission_for

from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Odometry
from tlrrt_ros.execution.driving.commands import LINGER
from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance

NO_TIMEOUT = Disturbance(command_timeout=math.inf)


@pytest.mark.parametrize("lost", ["nothing", "planner", "odometry"])
def test_a_base_without_a_timeout_is_stopped_by_the_next_executor(lost, compiled):
    loop = ClosedLoop(mission_for(PATROL), NO_TIMEOUT, first=True)
    assert loop.run(5, lambda _: abs(loop.simulator.twists).max() > 0.2)
    loop.supervisor = None
    loop.run(0.3)
    assert loop.simulator.twists.any()
    if lost == "planner":
        loop.coordinator = None
    elif lost == "odometry":
        loop.silent = {"a"}
        loop.forget_poses()
    loop.start_executor(autostart=False)
    loop.run(0.5)
    assert not loop.simulator.twists.any()

    loop.run(2 * LINGER)
    loop.simulator.command(0, np.array([0.1, 0, 0, 0]), loop.time)  # teleoperation
    loop.run(1)
    assert loop.simulator.twists[0, 0] == pytest.approx(0.1)


def commands_for(odometry_at):
    """What an executor without a plan sends in its first seconds."""
    now, localiser, sent = 0.0, Localiser(), []
    supervisor = Supervisor(mission_for(PATROL), wall=lambda: now)
    for step in range(1, 80):
        now = step * PERIOD
        localiser.add_odometry(odometry_at(now), now)
        twists = supervisor.step(now, {"a": localiser.locate(now)}, {"a": localiser.motion})
        sent.append(twists)
    return sent


@pytest.mark.parametrize(
    "odometry_at",
    [
        lambda t: Odometry(t, "odom", (0.2 * t, 0, 0), 0, (0.2, 0, 0)),
        lambda t: Odometry(t, "map", (0, 0, 0), 0.3 * t, turn_rate=0.3),
        lambda t: Odometry(t, "map", (-0.02 * t, 0, 0), 0, (-0.02, 0, 0)),
        lambda t: Odometry(t, "map", (0.2 * t, 0, 0), 0),
    ],
    ids=["not on the map", "turning", "creeping backwards", "odometry without a twist"],
)
def test_any_motion_at_the_start_gets_zero_for_a_while(odometry_at):
    sent = commands_for(odometry_at)
    assert sent[10] is not None and not sent[10].any()
    assert sent[-1] is None


def test_robots_that_stand_or_set_off_later_are_left_to_others():
    random = np.random.default_rng(0)

    def odometry_at(time):
        x, y, turn = random.normal(0, 0.01, 3)
        return Odometry(time, "map", (0, 0, 0), 0, (x + (0.3 if time > 1 else 0), y, 0), turn)

    assert all(twists is None for twists in commands_for(odometry_at))
