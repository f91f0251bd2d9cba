"""A correction is no push, stall or crossing, and a slide calls for no further turn."""

import numpy as np
import pytest
from drives import MARGIN, following, plan_along, state, together
from labs import driving, faults_of, lab, laps, says

from tlrrt_ros.execution.sim.audit import tracking_errors
from tlrrt_ros.execution.sim.simulator import Disturbance

TURNS = together(
    [[0, 0], [1, 0], [0, 0], [1, 0], [1, 1]], [[0, 3], [0.1, 3], [0.1, 3], [-0.5, 3], [0, 3.5]]
)


def corrected(plan, shift, when):
    """The states of a run in which one exact fix moves a's estimate by `shift`."""
    loop = following(plan, Disturbance(lag=0.1, pose_error=1e-6))
    due, states = loop.fixes.due, set()

    def shifted(now):
        fixes = due(now)
        if 0 in fixes and loop.positions[0, 0] > when:
            fixes[0] = fixes[0]._replace(pose=tuple(np.add(fixes[0].pose, [*shift, 0]).tolist()))
        return fixes

    loop.fixes.due = shifted
    loop.run(30, lambda report: states.add(report.request or report.state) or report.state.over)
    return loop, states


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_correction_into_a_forbidden_region_is_steered_out(drive):
    pit = {"pit": {"box": [[0, 0.05], [3, 1]]}}
    plan = plan_along([[[0, 0]], [[3, 0]]], task="G !a.pit", regions=pit, drive=drive)
    loop, states = corrected(plan, (0, 0.12), 1)
    assert loop.report.state == "done" and states <= {"running", "holding", "done"}
    assert loop.positions[0, 1] == pytest.approx(-0.12, abs=0.06)


def test_a_correction_back_over_an_outline_is_no_leaving():
    bay = {"bay": {"box": [[1.2, -1], [4, 1]]}}
    plan = plan_along([[[0, 0]], [[3, 0]]], task="G(a.bay -> G a.bay)", regions=bay)
    assert corrected(plan, (-0.2, 0), 1.21)[0].report.state == "done"


def test_a_robot_that_is_located_anew_needs_a_new_plan():
    assert "a is away from its path" in corrected(plan_along([[[0, 0]], [[3, 0]]]), (0, 1), 1)[1]


@pytest.mark.parametrize("error, most", [(0.05, 1.25), (0.1, 2)])
def test_localisation_errors_cost_little_time_and_are_named(error, most):
    clean = driving(lab(), scans=False)
    loop = driving(lab(), scans=False, pose_error=error)
    assert clean.run(60, laps(1)) and loop.run(most * clean.time, laps(1))
    assert faults_of(loop) == []
    advised = 0.02 + 2 * error
    assert f"a margin of {advised:.2f} m would do" in loop.report.message
    assert not driving(lab(margin=advised), scans=False, pose_error=error).run(3, says("margin"))


def turned(**faults):
    plan = plan_along(TURNS, drive="differential", max_turn_acceleration=2)
    loop, turns = following(plan, Disturbance(lag=0.1, **faults)), []
    assert loop.run(40, lambda r: turns.append(abs(loop.simulator.twists[:, 3])) or r.state.over)
    assert tracking_errors(plan, loop.track)[1].max() < MARGIN
    return np.sum(turns, axis=0) * 0.05, loop.time


def test_a_base_that_turns_up_slowly_and_slides_makes_no_extra_turn():
    (exact, quickest), (sliding, time) = turned(), turned(slide=0.03)
    assert exact[0] == pytest.approx(2.5 * np.pi, abs=0.2)
    assert (sliding < exact + 0.5).all() and time < 1.05 * quickest


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("margin, noise", [(0.05, 0.01), (0.02, 0)])
def test_a_base_that_ignores_small_commands_arrives(drive, margin, noise):
    plan = plan_along(TURNS, drive=drive, margin=margin, max_acceleration=1)
    loop = following(plan, Disturbance(noise, 0.1, min_speed=0.05, min_turn_rate=0.2))
    assert loop.run(45, state("done"))
    assert tracking_errors(plan, loop.track)[0].max() < margin


def test_a_base_that_obeys_is_sent_no_pulses():
    loop, sent = following(plan_along(TURNS, drive="differential"), Disturbance(lag=0.1)), []
    assert loop.run(40, lambda report: sent.append(loop.commands) or report.state.over)
    moving = np.array(sent) != 0
    assert not (~moving[:-2] & (abs(np.array(sent[1:-1])) > 0.01) & ~moving[2:]).any()
