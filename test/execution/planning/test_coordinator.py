"""Holds, replans and restarts, with the real planner and executor in one loop."""

import json
from dataclasses import fields, replace
from itertools import count

import numpy as np
import pytest
from corridors import ERRAND, PATROL, SOUTH, building, mission_for, visits
from drives import ROUGH, state

from tlrrt_ros.errors import CancelledError, InputError, NoPlanError
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.planning.coordinator import Coordinator
from tlrrt_ros.execution.protocol import SILENCE, Report
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Mission, Settings
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import apply_task
from tlrrt_ros.world.workspace import Workspace


def started(task=ERRAND, **robot):
    return ClosedLoop(mission_for(task, **robot), ROUGH, iterations=5)


def carrying(**robot):
    """On the errand, just after the pick."""
    loop = started(**robot)
    assert loop.run(30, lambda _: visits(loop.track, "pick"))
    assert loop.run(30, lambda _: loop.positions[0, 0] > 1.4)
    return loop


def completes(loop, plans):
    """The errand ends with the drop, without a second pick."""
    assert loop.run(60, state("done")), loop.report.message
    assert (visits(loop.track, "pick"), visits(loop.track, "drop")) == (1, 1)
    assert len(loop.plans) == plans
    assert not motion_faults(loop.mission, loop.track)


def stands(loop, seconds=2.0):
    loop.run(1)
    before = loop.positions
    loop.run(seconds)
    return norms(loop.positions - before).max() < 1e-3


def never_holds(loop, seconds=1.0):
    return not loop.run(seconds, lambda report: report.state != "running")


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_blocked_corridor_is_planned_around_and_the_drop_is_still_owed(drive):
    loop = carrying(drive=drive)
    blocked, then = building(SOUTH), len(loop.track)
    loop.coordinator.set_map(blocked)
    assert loop.run(1, lambda report: "new map blocks" in report.message)
    completes(loop, plans=2)
    on_new_map = replace(loop.mission, workspace=Workspace(grid=blocked))
    assert loop.plans[1].mission.resume.plan_id == loop.plans[0].id
    assert not check(on_new_map, loop.plans[1])
    assert not motion_faults(replace(on_new_map, task=None), loop.track[then:])


@pytest.mark.parametrize(
    "grid",
    [building(), building(pad=7), building((0.1, 2.6, 0.4, 2.9)), building((0.3, 0.3, 0.7, 0.7))],
    ids=["same", "grown", "elsewhere", "behind"],
)
def test_a_map_that_does_not_touch_the_rest_of_the_plan_interrupts_nothing(grid):
    loop = carrying()
    loop.coordinator.set_map(grid)
    assert never_holds(loop)
    completes(loop, plans=1)


@pytest.mark.parametrize("death", ["none", "for good", "restart"])
def test_with_every_way_blocked_the_robots_wait_for_a_better_map(death):
    loop = carrying()
    loop.coordinator.set_map(building((2.4, 0, 2.6, 3)))
    loop.run(2)
    assert loop.coordinator.status.state == "failed"
    assert loop.coordinator.status.message in loop.report.message
    if death == "for good":
        loop.coordinator = None
    elif death == "restart":
        loop.start_planner()
    assert stands(loop, SILENCE + 1)
    assert loop.report.state == "holding"
    if death != "for good":
        loop.coordinator.set_map(building())
        completes(loop, plans=1)
        assert loop.coordinator.status.state == "planned"


def test_a_map_that_changes_during_the_search_is_not_driven_into():
    loop = started()
    loop.step()
    loop.coordinator.set_map(building(SOUTH))
    completes(loop, plans=1)
    assert loop.track[:, 0, 1].max() > 2


def test_a_robot_that_is_carried_off_gets_a_plan_from_there():
    loop = carrying()
    loop.simulator.positions[0, :2] = 1.4, 1.6
    completes(loop, plans=2)
    assert loop.plans[1].prefix[0, 0] == pytest.approx([1.4, 1.6], abs=0.3)


def test_a_robot_pushed_out_of_where_it_must_stay_goes_back():
    loop = started("FG a.pick")
    assert loop.run(30, state("done"))
    loop.simulator.positions[0, :2] = 1.4, 1.6
    assert loop.run(2, state("running"))
    assert loop.run(30, state("done"))
    assert visits(loop.track, "pick") == 2


def test_a_call_mid_run_resumes_and_a_call_after_the_end_begins_again():
    loop = carrying()
    ticket = loop.coordinator.request_plan()
    completes(loop, plans=2)
    assert ticket.outcome is loop.plans[1]
    loop.coordinator.request_plan()
    assert loop.run(60, lambda _: visits(loop.track, "pick") == 2)


def test_a_new_task_takes_over_without_a_jump():
    loop = carrying()
    for _ in range(3):  # as `ros2 topic pub` does
        loop.coordinator.set_task("F a.post")
        loop.run(1)
    assert loop.run(30, state("done"))
    assert (visits(loop.track, "post"), visits(loop.track, "drop")) == (1, 0)
    assert len(loop.plans) == 2
    assert norms(np.diff(loop.track, 2, axis=0)).max() < 2.1 * 0.05**2


def test_the_current_task_again_changes_nothing():
    loop = carrying()
    loop.coordinator.set_task(f"task: {ERRAND}")
    assert never_holds(loop)


@pytest.mark.parametrize("task, words", [("F a.dorp", "drop"), ("F(a.pick & a.drop)", "a.pick")])
def test_a_bad_or_impossible_task_leaves_the_running_plan_alive(task, words):
    loop = carrying()
    loop.coordinator.set_task(task)
    completes(loop, plans=1)
    assert loop.coordinator.status.state == "failed"
    assert words in loop.coordinator.status.message


def test_a_different_task_or_a_cancel_ends_the_search():
    coordinator = Coordinator(mission_for(ERRAND))
    first, ticket = coordinator.step(), coordinator.request_plan()
    coordinator.set_task("F a.post")
    second = coordinator.step()
    assert first.cancel.is_set() and ticket.superseded
    assert coordinator.cancel() and second.cancel.is_set()
    assert coordinator.step() is None
    assert not coordinator.cancel()
    coordinator.request_plan()
    assert str(coordinator.step().mission.task) == "F a.post"


@pytest.mark.parametrize("order", [1, -1])
def test_map_and_task_may_come_in_any_order(order):
    full = mission_for(ERRAND)
    coordinator = Coordinator(Mission(Workspace(), full.regions, full.robots, None))
    for give in [lambda: coordinator.set_map(building()), lambda: coordinator.set_task(ERRAND)][
        ::order
    ]:
        assert coordinator.step() is None
        assert coordinator.status.state == "waiting"
        assert isinstance(coordinator.request_plan().outcome, InputError)
        give()
    assert coordinator.step().mission.margin == 0.05


def test_a_pose_that_comes_late_replaces_the_missions_start():
    coordinator = Coordinator(mission_for(ERRAND))
    assumed = coordinator.step()
    coordinator.set_positions({"a": (1.0, 2.0, 0.0)})
    assert coordinator.step().mission.starts.tolist() == [[1, 2]]
    assert assumed.cancel.is_set()


def test_a_replan_that_times_out_is_tried_again_but_not_for_ever():
    loop, searches = carrying(), []
    loop.search = lambda search: searches.append(search) or NoPlanError("out of time")
    loop.coordinator.set_map(building(SOUTH))
    assert stands(loop)
    assert len({search.options.get("seed") for search in searches}) == len(searches) == 3


def test_if_the_planner_dies_the_run_goes_on_even_from_a_hold():
    loop = carrying()
    loop.coordinator.set_task("F a.post")
    assert loop.run(1, state("holding"))
    loop.coordinator = None
    completes(loop, plans=1)


@pytest.mark.parametrize("deaf", [0.0, 3.0], ids=["prompt", "slow discovery"])
def test_a_restarted_planner_adopts_the_plan_and_can_replan_it(deaf):
    loop = started()
    loop.run(0.5)
    loop.coordinator.set_task(f"{ERRAND} & G !a.post")
    assert loop.run(30, lambda _: visits(loop.track, "pick"))
    running = loop.plans[-1].id
    loop.start_planner()
    hear, loop.coordinator.hear_report = loop.coordinator.hear_report, lambda _: None
    loop.run(deaf)
    loop.coordinator.hear_report = hear
    loop.run(1)
    assert loop.coordinator.plan.id == loop.report.plan_id == running
    loop.coordinator.set_task(f"{ERRAND} & G !a.post")  # still latched
    assert never_holds(loop, 0.3)
    ticket = loop.coordinator.request_plan()
    completes(loop, plans=3 + 2 * bool(deaf))
    assert "G !a.post" in [part.label for part in ticket.outcome.mission.resume.owed]


def test_a_planner_restarted_with_another_task_plans_that():
    loop = carrying()
    loop.start_planner(mission_for("F a.post"))
    assert loop.run(30, state("done"))
    assert (visits(loop.track, "post"), visits(loop.track, "drop")) == (1, 0)


@pytest.mark.parametrize("at_the_beginning", [False, True])
def test_a_restarted_executor_carries_on_from_the_tasks_state(at_the_beginning):
    loop = carrying()
    loop.supervisor = None
    loop.run(1)
    if at_the_beginning:
        loop.simulator.positions[:, :2] = loop.plans[0].prefix[0]
    loop.start_executor()
    completes(loop, plans=2)


@pytest.mark.parametrize("halt, go", [("pause", "resume"), ("stop", "start"), (None, "start")])
def test_a_restart_never_overrules_the_operator(halt, go):
    loop = carrying()
    if halt:
        getattr(loop.supervisor, halt)()
    loop.run(0.5)
    loop.start_executor(autostart=bool(halt))
    assert stands(loop)
    assert getattr(loop.supervisor, go)()[0]
    completes(loop, plans=2)


def test_a_restarted_executor_does_not_repeat_a_finished_run():
    loop = carrying()
    completes(loop, plans=1)
    loop.start_executor()
    assert stands(loop)
    assert loop.report.state == "done"


def test_a_stop_while_a_task_is_planned_keeps_the_robots_from_setting_out():
    loop = carrying()
    loop.coordinator.set_task("F a.post")
    assert loop.run(1, state("holding"))
    loop.supervisor.stop()
    assert stands(loop)
    assert (loop.report.state, loop.report.plan_id) == ("idle", loop.plans[1].id)


def test_a_new_task_clears_a_fault():
    loop = started("F a.drop & G !a.post")
    loop.run(2)
    loop.simulator.positions[0, :2] = 1, 2.5
    assert loop.run(1, state("fault"))
    loop.coordinator.set_task("F a.pick")
    assert loop.run(30, state("done"))


def test_a_goal_starts_the_robots_and_counts_its_laps_across_a_replan():
    loop = started()
    loop.start_executor(autostart=False)
    assert stands(loop)
    ticket = loop.coordinator.submit(apply_task(loop.mission, PATROL), laps=2)
    assert loop.run(40, lambda report: report.laps == 1)
    assert isinstance(ticket.outcome, Plan) and loop.report.run == ticket.run
    loop.coordinator.request_plan()
    assert loop.run(40, state("done"))
    assert (loop.report.laps, ticket.superseded) == (2, False)
    assert stands(loop)


@pytest.mark.parametrize("after", [0.05, 3.0], ids=["planning", "running"])
def test_withdrawing_a_goal_stops_the_robots(after):
    loop = carrying()
    ticket = loop.coordinator.submit(apply_task(loop.mission, PATROL))
    loop.run(after)
    loop.coordinator.withdraw(ticket)
    assert stands(loop)
    assert loop.report.state == "idle"
    assert isinstance(ticket.outcome, Plan if after > 1 else CancelledError)


def test_the_newest_task_wins_but_a_repeated_message_is_not_new():
    loop = started()
    loop.coordinator.set_task("F a.drop")
    loop.run(2)
    ticket = loop.coordinator.submit(apply_task(loop.mission, PATROL))
    loop.run(6)
    loop.coordinator.set_task("F a.drop")
    loop.run(2)
    assert not ticket.superseded
    loop.coordinator.set_task("F a.post")
    loop.run(2)
    assert ticket.superseded
    loop.coordinator.withdraw(ticket)
    assert loop.run(30, state("done"))


@pytest.mark.parametrize(
    ("state", "options", "haste"),
    [("holding", {}, 0.3), ("holding", {"time_limit": 5.0}, None), ("paused", {}, None)],
)
def test_a_new_task_is_hurried_only_while_robots_hold_for_it(state, options, haste):
    coordinator = Coordinator(None, replan_time=0.3)
    coordinator.hear_report(Report("executor", state).to_json())
    coordinator.submit(mission_for(PATROL), **options)
    assert coordinator.step().haste == haste


@pytest.mark.parametrize("first", ["F a.nowhere", ERRAND], ids=["new", "as before"])
def test_a_good_task_clears_the_fault_of_a_bad_one_while_there_is_no_map(first):
    coordinator = Coordinator(replace(mission_for(ERRAND), workspace=Workspace(), task=None))
    for text in (first, "F a.nothing"):
        coordinator.set_task(text)
        coordinator.step()
    assert coordinator.status.state == "failed"
    coordinator.set_task(ERRAND)
    coordinator.step()
    assert coordinator.status[:2] == ("waiting", "waiting for a map")


def test_a_formula_without_a_mission_says_what_is_missing():
    coordinator = Coordinator(None)
    coordinator.set_task("F a.pick")
    assert coordinator.status.state == "failed"
    assert "the planner has no mission" in coordinator.status.message
    coordinator.set_task("robots: {a: {start: [1, 1], radius: 0.1}}")
    coordinator.step()
    assert coordinator.status[:2] == ("waiting", "waiting for a task")


OTHER_SETTINGS = {
    "objective": "time",
    "prefix_weight": 0.9,
    "margin": 0.03,
    "time_limit": 3.0,
    "seed": 5,
    "early_stop": False,
    "occupied_from": 65,
    "unknown_is_free": True,
}


@pytest.mark.parametrize("key", [field.name for field in fields(Settings)])
@pytest.mark.parametrize("restart", [False, True])
def test_the_running_task_with_other_settings_is_planned_again(key, restart):
    loop = started(PATROL)
    assert loop.run(5, state("running"))
    if restart:  # the message is heard before the executor is
        loop.start_planner()
    loop.options["time_limit"] = 1  # which is all used without the early stop
    loop.coordinator.set_task(json.dumps({"task": PATROL, "planner": {key: OTHER_SETTINGS[key]}}))
    assert loop.run(5, lambda report: report.plan_id == loop.plans[-1].id != loop.plans[0].id)
    assert getattr(loop.plans[-1].mission.settings, key) == OTHER_SETTINGS[key]


def test_a_failure_keeps_its_kind_whatever_its_words():
    coordinator = Coordinator(mission_for(ERRAND), wall=count(step=10).__next__)
    coordinator.finish(coordinator.step(), NoPlanError("the same words"))
    coordinator.step()
    assert type(coordinator.status.error) is NoPlanError
    coordinator.withdraw(coordinator.submit(mission_for(PATROL)))
    assert type(coordinator.status.error) is CancelledError
    coordinator.set_task("F a.typo")
    assert isinstance(coordinator.status.error, InputError)
