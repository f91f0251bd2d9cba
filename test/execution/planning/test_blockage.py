from dataclasses import replace

from drives import plan_along

from tlrrt_ros.execution.planning.blockage import blockage
from tlrrt_ros.world.shapes import Box

PLAN = plan_along([[[x, 0]] for x in range(41)])
GRAZED = Box((0, 0.12), (30, 1))  # within the margin of the first thirty moves


def among(*obstacles):
    return replace(PLAN.mission, workspace=replace(PLAN.mission.workspace, obstacles=obstacles))


def test_an_obstacle_on_the_route_is_named_without_the_number_of_its_move():
    found = blockage(PLAN, 0.0, among(Box((5.4, -1), (5.6, 1))), among().workspace)
    assert (found.fault.robot, found.fault.move, found.only_margin) == ("a", 5, False)
    assert str(found) == "a hits an obstacle between (5, 0) and (6, 0)"


def test_lost_margin_is_found_behind_any_number_of_old_tight_places():
    before = among(GRAZED)
    assert blockage(PLAN, 0.0, before, before.workspace) is None
    found = blockage(PLAN, 0.0, among(GRAZED, Box((35.4, 0.12), (35.6, 1))), before.workspace)
    assert (found.fault.move, found.only_margin) == (35, True)
