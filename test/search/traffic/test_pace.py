"""How long the legs of an itinerary last."""

import numpy as np
import pytest

from tlrrt_ros.search.traffic.pace import pace

pytestmark = pytest.mark.usefixtures("compiled")


def test_pacing_lets_independent_trips_overlap():
    # One robot is due after the first leg and another after the second: both go at once.
    assert pace(np.array([[0, 1], [0, 2]]), np.array([3.0, 4.0]), 2).sum() == pytest.approx(5, 1e-3)
    assert pace(np.array([[0, 1], [1, 2]]), np.array([3.0, 4.0]), 2) == pytest.approx([3, 4])
