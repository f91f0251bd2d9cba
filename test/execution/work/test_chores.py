import pytest

from tlrrt_ros.execution.driving.own.chores import Chores
from tlrrt_ros.execution.driving.work.performer import Performer
from tlrrt_ros.execution.protocol import Deed, RouteChange, WorkReport
from tlrrt_ros.mission.read import parse_mission

MISSION = """
regions: {shelf: {center: [0, 0], radius: 1}}
robots: {a: {start: [0, 0], radius: 0.1}}
actions: {load: {at: shelf, confirm: true}}
"""


@pytest.mark.parametrize("astray", [False, True])
def test_a_new_route_between_two_attempts_keeps_the_retry_unless_the_robot_has_strayed(astray):
    earlier = WorkReport(doing=(Deed("a", "load", "", "id", 0.0),))
    performer = Performer(parse_mission(MISSION, partial=True), earlier)
    performer.hear("a", "id", False, "it slipped", 1.0)
    Chores(performer, 1).change(RouteChange(0, ((0.0, 0.0, 0.0),), anew=True), astray)
    assert list(performer.busy) == ([] if astray else [0])
