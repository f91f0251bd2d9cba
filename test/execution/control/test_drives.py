"""A kind of base is one class, and nothing else in the executor knows it by name."""

import numpy as np
from drives import MARGIN, following, plan_along, state, together

from tlrrt_ros.execution.control.drives import DRIVES
from tlrrt_ros.execution.control.drives.differential import Differential
from tlrrt_ros.execution.sim.audit import tracking_errors
from tlrrt_ros.mission import mission, read


class Reversing(Differential):
    """Drives with its back to the front."""

    def steer(self, aim, headings, gain):
        return super().steer(aim, headings + np.pi, gain) * [-1, -1, 1, 1]


def test_every_drive_of_a_mission_can_be_steered():
    assert set(DRIVES) == set(mission.DRIVES)


def test_a_new_drive_steers_its_robots_beside_the_others(monkeypatch):
    monkeypatch.setitem(DRIVES, "reversing", Reversing)
    monkeypatch.setattr(read, "DRIVES", tuple(DRIVES))
    routes = [[[0, y], [1, y], [1, y + 1]] for y in (0, 3, 6)]
    names = "holonomic", "differential", "reversing"
    plan = plan_along(together(*routes), each=[{"drive": name} for name in names])
    loop, forwards = following(plan), []
    assert loop.run(
        30, lambda report: forwards.append(loop.commands[:, 0]) or state("done")(report)
    )
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
    assert np.mean(forwards, axis=0)[1] > 0.1 and np.mean(forwards, axis=0)[2] < -0.1
