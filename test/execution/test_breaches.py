"""A push across an outline that the task forbids is a fault, and a start undoes it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from drives import ROUGH, following, plan_along, state

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.read import parse_mission

pytestmark = pytest.mark.usefixtures("compiled")

REGIONS = {
    "west": {"box": [[1.2, 0.2], [1.8, 1]]},
    "east": {"box": [[2, 0.2], [2.8, 1]]},
    "wet": {"box": [[0.5, 1.5], [2.5, 2.5]]},
    "south": {"box": [[0, 0], [4, 1.5]]},
    "key": {"box": [[3.2, 0.2], [3.8, 1]]},
}
PATROL = "GF a.west & GF a.east"
OVER = (1.5, 1.53)  # 3 cm into wet, and out of south


def team(task, b=(3.5, 3.5), obstacles=(), **robot):
    robot = {"max_speed": 1.5, "max_acceleration": 6, "max_turn_rate": 4, **robot}
    return parse_mission(
        {
            "workspace": {"bounds": [[0, 0], [4, 4]], "obstacles": list(obstacles)},
            "regions": REGIONS,
            "robots": {
                "a": {"start": [2.5, 0.6], "radius": 0.1, **robot},
                "b": {"start": list(b), "radius": 0.1},
            },
            "task": task,
        }
    )


def pushed(rule="G !a.wet", to=OVER, **options):
    """A patrol that has fetched its key and driven a lap, just after the push."""
    loop = ClosedLoop(team(f"F a.key & {PATROL} & {rule}", **options), ROUGH, first=True)
    assert loop.run(90, lambda report: report.laps == 1)
    loop.simulator.positions[0, :2] = to
    assert loop.run(1, state("fault"))
    loop.run(1)
    return loop


def goes_on(loop):
    """By the shortest way, with the laps kept and the key not owed again."""
    then, depth = len(loop.track), loop.positions[0, 1] - 1.5
    assert loop.supervisor.start() == (True, "started")
    assert loop.run(60, lambda report: report.laps == 2 or report.state == "fault")
    assert loop.report.state == "running", loop.report.message
    replan = plan_from_json(plan_to_json(loop.plans[1]))
    assert replan.prefix[1, 0] - replan.prefix[0, 0] == pytest.approx(
        [0, -depth - 0.055], abs=0.025
    )
    assert not check(loop.mission, replan)
    track = loop.track[then:]
    assert "F a.key" not in [part.label for part in replan.mission.resume.owed]
    assert track[:, 0, 1].max() < 1.5 + depth + 0.01
    owed = replace(loop.mission, resume=replan.mission.resume)
    assert not motion_faults(owed, track[np.argmax(track[:, 0, 1] < 1.49) :])


@pytest.mark.parametrize(
    "rule, options",
    [
        ("G !a.wet", {}),
        ("G !a.wet", {"drive": "differential"}),
        ("G a.south", {}),
        ("G !(a.wet & b.wet) & G b.wet", {"b": (2.2, 2.2)}),
        ("(!a.wet W b.key)", {}),
    ],
)
def test_a_start_leads_the_robot_back_and_the_task_goes_on(rule, options):
    loop = pushed(rule, **options)
    assert "call executor/start" in loop.report.message
    loop.supervisor.resume()
    assert not loop.run(2, lambda report: loop.commands.any() or report.state != "fault")
    goes_on(loop)


@pytest.mark.parametrize("node", ["start_planner", "start_executor"])
def test_a_restart_keeps_both_the_fault_and_the_way_out(node):
    loop = pushed()
    getattr(loop, node)()
    assert not loop.run(3, lambda _: loop.commands.any())
    assert loop.report.state == "fault"
    goes_on(loop)


@pytest.mark.parametrize("node", ["start_planner", "start_executor"])
def test_a_restart_on_the_way_out_is_no_new_fault(node):
    loop = pushed(to=(1.5, 1.9))
    loop.supervisor.start()
    assert loop.run(5, lambda _: loop.positions[0, 1] < 1.85)
    getattr(loop, node)()
    assert loop.run(60, lambda report: report.laps == 2 or report.state == "fault")
    assert loop.report.state == "running"


def test_a_push_while_no_executor_runs_is_a_fault_that_can_be_undone():
    loop = ClosedLoop(team(f"F a.key & {PATROL} & G !a.wet"), first=True)
    assert loop.run(90, lambda report: report.laps == 1)
    loop.run(0.1)
    loop.supervisor = None
    loop.run(1)
    loop.simulator.positions[0, :2] = OVER
    loop.start_executor()
    assert loop.run(2, state("fault"))
    loop.run(1)
    goes_on(loop)


@pytest.mark.parametrize("robot, to", [(1, (2.2, 2.2)), (0, (3.5, 0.6))])
def test_on_the_way_out_nothing_else_is_excused(robot, to):
    loop = pushed("G(!any.wet & (a.key -> G !b.key)) & G(a.west -> G !a.key)", to=(1.5, 1.9))
    loop.supervisor.start()
    assert loop.run(5, lambda _: loop.positions[0, 1] < 1.85)
    loop.simulator.positions[robot, :2] = to
    assert loop.run(0.5, state("fault"))


def test_the_same_breach_again_is_a_new_fault():
    loop = pushed()
    goes_on(loop)
    loop.simulator.positions[0, :2] = OVER
    assert loop.run(1, state("fault"))


def test_a_stop_after_the_start_holds_the_robot_where_it_is():
    loop = pushed()
    loop.supervisor.start()
    loop.supervisor.stop()
    assert not loop.run(3, lambda _: loop.commands.any())
    goes_on(loop)


def test_a_robot_that_is_walled_in_holds_and_says_so():
    ring = [[[0.9, 1.6], [2.1, 1.7]], [[0.9, 2.3], [2.1, 2.4]]]
    ring += [[[0.9, 1.6], [1, 2.4]], [[2, 1.6], [2.1, 2.4]]]
    loop = pushed(to=(1.5, 2), obstacles=[{"box": box} for box in ring])
    loop.supervisor.start()
    assert not loop.run(2, lambda _: loop.commands.any())
    assert "no straight way out of wet" in loop.report.message
    loop.simulator.positions[0, :2] = 1.5, 1
    assert loop.run(60, lambda report: report.laps == 2)


def test_what_no_move_can_undo_refuses_the_start():
    loop = following(plan_along([[[2.5, 0.6]], [[1.5, 0.6]]], task="a.west", regions=REGIONS))
    assert loop.run(1, state("fault"))
    started, why = loop.supervisor.start()
    assert not started and "`a.west` failed; no move undoes that" in why


def test_a_fault_from_outside_is_not_excused_with_the_breach():
    loop = pushed()
    loop.supervisor.fail("the executor broke")
    assert not loop.supervisor.start()[0]


def test_the_checker_excuses_the_first_crossing_only():
    loop = pushed()
    loop.supervisor.start()
    loop.run(1)
    plan = loop.plans[1]
    again = np.concatenate([plan.prefix[:2], plan.prefix])
    late = np.concatenate([plan.prefix[:1], plan.prefix])
    unexcused = replace(plan.mission, resume=replace(plan.mission.resume, excused=()))
    for bad in ({"prefix": again}, {"prefix": late}, {"mission": unexcused}):
        assert any("G !a.wet" in fault for fault in check(loop.mission, replace(plan, **bad)))


@pytest.mark.parametrize("entry", ["any.wet", "a.wet & b.wet", "a.nowhere", 3, None])
def test_a_plan_whose_excuse_names_no_robot_and_region_is_refused(entry):
    data = json.loads(plan_to_json(plan_along([[[0, 0]]], regions=REGIONS)))
    data["resume"] = {"plan_id": "earlier", "owed": [], "excused": [entry]}
    with pytest.raises(InputError):
        plan_from_json(json.dumps(data))
