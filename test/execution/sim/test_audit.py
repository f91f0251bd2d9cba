import numpy as np
import pytest
from drives import plan_along, together

from tlrrt_ros.execution.sim.audit import motion_faults, tracking_errors

PLAN = plan_along(
    together([[0, 0], [3, 0]], [[0, 2], [3, 2]]),
    task="G !a.wire",
    regions={"wire": {"box": [[1, 1], [1.001, 9]]}},
)


@pytest.mark.parametrize(
    "end, fault", [([3, 0], None), ([0, 3], "collide"), ([2, 3], "violated"), ([0, -60], "leaves")]
)
def test_faults_between_two_samples_are_found(end, fault):
    faults = motion_faults(PLAN.mission, together([[0, 0], end], [[0, 2], [0, 2]]))
    assert [fault in each for each in faults] == [True] * bool(fault)


def test_being_out_of_step_is_an_error_even_on_the_route():
    route, team = tracking_errors(PLAN, np.array([[[1, 0], [1.2, 2]], [[1, 0.3], [1, 2]]]))
    assert route == pytest.approx([0, 0.3])
    assert team == pytest.approx([0.1, 0.3])
