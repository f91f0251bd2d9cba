"""A keepout mask that arrives while a robot drives, with the real planner and executor."""

import shapely
from corridors import ERRAND, SOUTH, mission_for, visits
from drives import ROUGH, state
from masks import area_of, mask_of

from tlrrt_ros.execution.sim.closed_loop import ClosedLoop


def driven(mask):
    """The errand, with the mask sent just after the pick."""
    loop = ClosedLoop(mission_for(ERRAND), ROUGH, iterations=5)
    assert loop.run(30, lambda _: visits(loop.track, "pick"))
    loop.coordinator.set_keepout(mask)
    assert loop.run(90, state("done")), loop.report.message
    assert (visits(loop.track, "pick"), visits(loop.track, "drop")) == (1, 1)
    return loop


def test_a_mask_across_the_route_is_driven_round():
    loop = driven(mask := mask_of(SOUTH))
    assert area_of(mask).distance(shapely.LineString([step[0] for step in loop.track])) > 0


def test_a_mask_that_only_makes_the_route_dear_interrupts_nothing():
    assert len(driven(mask_of(SOUTH, value=99)).plans) == 1
