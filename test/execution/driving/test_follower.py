import numpy as np
import pytest

from tlrrt_ros import parse_mission
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.driving.own.follower import Follower
from tlrrt_ros.execution.driving.own.routes import Routes
from tlrrt_ros.execution.driving.pace import SLOW
from tlrrt_ros.execution.planning.fleet.rules import RELIED_ON

TOLERANCE = 0.05


@pytest.mark.parametrize("short", [0, 0.5, 1])
def test_a_robot_that_stops_short_of_a_corner_is_as_near_as_the_others_rely_on(short):
    mission = parse_mission({"robots": {"a": {"start": [0, 0], "radius": 0.1}}}, partial=True)
    limits = Limits(mission.robots)
    routes = Routes(mission.starts, limits, TOLERANCE)
    routes.change(0, np.array([[0.0, 0, 0], [1, 1, 0]]), None)
    routes.join()
    follower, behind = Follower(mission, routes, limits, TOLERANCE), short * SLOW * TOLERANCE
    follower.locate(np.array([[-behind, 0]]), np.array([np.inf]), np.array([True]), np.zeros(1))
    assert 0 < follower.passed[0] <= RELIED_ON * TOLERANCE - behind
