from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.world.workspace import Workspace


def test_a_robot_that_waits_for_anothers_plan_is_tried_as_soon_as_that_is_made():
    fleet = Fleet((), Workspace())
    fleet.set_back((0,), "", 0.0, whom=3)
    fleet.set_back((1,), "", 0.0, whom=4)
    fleet.set_back((2,), "has no way past d", 0.0, whom=3)
    fleet.wake((3,))
    assert [fleet.waits_to_retry(robot, 0.1) for robot in range(3)] == [False, True, True]
