"""Holds, replans and restarts, with the real planner and executor in one loop."""

from dataclasses import replace

import numpy as np
import pytest
from corridors import ERRAND, PATROL, SOUTH, building, mission_for, visits
from drives import ROUGH, state

from tlrrt_ros.errors import CancelledError, InputError, NoPlanError
from tlrrt_ros.execution.audit import motion_faults
from tlrrt_ros.execution.coordinator import Coordinator
from tlrrt_ros.execution.kinematics import norms
from tlrrt_ros.execution.protocol import SILENCE, Report
from tlrrt_ros.execution.runner import Runner
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import apply_task
from tlrrt_ros.world.workspace import Workspace


def started(task=ERRAND, **robot):
    return Runner(mission_for(task, **robot), ROUGH, iterations=5)


def carrying(**robot):
    """On the errand, just after the pick."""
    runner = started(**robot)
    assert runner.run(30, lambda _: visits(runner.track, "pick"))
    assert runner.run(30, lambda _: runner.positions[0, 0] > 1.4)
    return runner


def completes(runner, plans):
    """The errand ends with the drop, without a second pick."""
    assert runner.run(60, state("done")), runner.report.message
    assert (visits(runner.track, "pick"), visits(runner.track, "drop")) == (1, 1)
    assert len(runner.plans) == plans
    assert not motion_faults(runner.mission, runner.track)


def stands(runner, seconds=2.0):
    runner.run(1)
    before = runner.positions
    runner.run(seconds)
    return norms(runner.positions - before).max() < 1e-3


def never_holds(runner, seconds=1.0):
    return not runner.run(seconds, lambda report: report.state != "running")


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_blocked_corridor_is_planned_around_and_the_drop_is_still_owed(drive):
    runner = carrying(drive=drive)
    blocked, then = building(SOUTH), len(runner.track)
    runner.coordinator.set_map(blocked)
    assert runner.run(1, lambda report: "new map blocks" in report.message)
    completes(runner, plans=2)
    on_new_map = replace(runner.mission, workspace=Workspace(grid=blocked))
    assert runner.plans[1].mission.resume.plan_id == runner.plans[0].id
    assert not check(on_new_map, runner.plans[1])
    assert not motion_faults(replace(on_new_map, task=None), runner.track[then:])


@pytest.mark.parametrize(
    "grid",
    [building(), building(pad=7), building((0.1, 2.6, 0.4, 2.9)), building((0.3, 0.3, 0.7, 0.7))],
    ids=["same", "grown", "elsewhere", "behind"],
)
def test_a_map_that_does_not_touch_the_rest_of_the_plan_interrupts_nothing(grid):
    runner = carrying()
    runner.coordinator.set_map(grid)
    assert never_holds(runner)
    completes(runner, plans=1)


@pytest.mark.parametrize("death", ["none", "for good", "restart"])
def test_with_every_way_blocked_the_robots_wait_for_a_better_map(death):
    runner = carrying()
    runner.coordinator.set_map(building((2.4, 0, 2.6, 3)))
    runner.run(2)
    assert runner.coordinator.status[0] == "failed"
    assert runner.coordinator.status[1] in runner.report.message
    if death == "for good":
        runner.coordinator = None
    elif death == "restart":
        runner.start_planner()
    assert stands(runner, SILENCE + 1)
    assert runner.report.state == "holding"
    if death != "for good":
        runner.coordinator.set_map(building())
        completes(runner, plans=1)
        assert runner.coordinator.status[0] == "planned"


def test_a_map_that_changes_during_the_search_is_not_driven_into():
    runner = started()
    runner.step()
    runner.coordinator.set_map(building(SOUTH))
    completes(runner, plans=1)
    assert runner.track[:, 0, 1].max() > 2


def test_a_robot_that_is_carried_off_gets_a_plan_from_there():
    runner = carrying()
    runner.simulator.positions[0, :2] = 1.4, 1.6
    completes(runner, plans=2)
    assert runner.plans[1].prefix[0, 0] == pytest.approx([1.4, 1.6], abs=0.3)


def test_a_robot_pushed_out_of_where_it_must_stay_goes_back():
    runner = started("FG a.pick")
    assert runner.run(30, state("done"))
    runner.simulator.positions[0, :2] = 1.4, 1.6
    assert runner.run(2, state("running"))
    assert runner.run(30, state("done"))
    assert visits(runner.track, "pick") == 2


def test_a_call_mid_run_resumes_and_a_call_after_the_end_begins_again():
    runner = carrying()
    ticket = runner.coordinator.request_plan()
    completes(runner, plans=2)
    assert ticket.outcome is runner.plans[1]
    runner.coordinator.request_plan()
    assert runner.run(60, lambda _: visits(runner.track, "pick") == 2)


def test_a_new_task_takes_over_without_a_jump():
    runner = carrying()
    for _ in range(3):  # as `ros2 topic pub` does
        runner.coordinator.set_task("F a.post")
        runner.run(1)
    assert runner.run(30, state("done"))
    assert (visits(runner.track, "post"), visits(runner.track, "drop")) == (1, 0)
    assert len(runner.plans) == 2
    assert norms(np.diff(runner.track, 2, axis=0)).max() < 2.1 * 0.05**2


def test_the_current_task_again_changes_nothing():
    runner = carrying()
    runner.coordinator.set_task(f"task: {ERRAND}")
    assert never_holds(runner)


@pytest.mark.parametrize("task, words", [("F a.dorp", "drop"), ("F(a.pick & a.drop)", "a.pick")])
def test_a_bad_or_impossible_task_leaves_the_running_plan_alive(task, words):
    runner = carrying()
    runner.coordinator.set_task(task)
    completes(runner, plans=1)
    assert runner.coordinator.status[0] == "failed"
    assert words in runner.coordinator.status[1]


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
        assert coordinator.status[0] == "waiting"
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
    runner, searches = carrying(), []
    runner.search = lambda search: searches.append(search) or NoPlanError("out of time")
    runner.coordinator.set_map(building(SOUTH))
    assert stands(runner)
    assert len({search.options.get("seed") for search in searches}) == len(searches) == 3


def test_if_the_planner_dies_the_run_goes_on_even_from_a_hold():
    runner = carrying()
    runner.coordinator.set_task("F a.post")
    assert runner.run(1, state("holding"))
    runner.coordinator = None
    completes(runner, plans=1)


@pytest.mark.parametrize("deaf", [0.0, 3.0], ids=["prompt", "slow discovery"])
def test_a_restarted_planner_adopts_the_plan_and_can_replan_it(deaf):
    runner = started()
    runner.run(0.5)
    runner.coordinator.set_task(f"{ERRAND} & G !a.post")
    assert runner.run(30, lambda _: visits(runner.track, "pick"))
    running = runner.plans[-1].id
    runner.start_planner()
    hear, runner.coordinator.hear_report = runner.coordinator.hear_report, lambda _: None
    runner.run(deaf)
    runner.coordinator.hear_report = hear
    runner.run(1)
    assert runner.coordinator.plan.id == runner.report.plan_id == running
    runner.coordinator.set_task(f"{ERRAND} & G !a.post")  # still latched
    assert never_holds(runner, 0.3)
    ticket = runner.coordinator.request_plan()
    completes(runner, plans=3 + 2 * bool(deaf))
    assert "G !a.post" in [part.label for part in ticket.outcome.mission.resume.owed]


def test_a_planner_restarted_with_another_task_plans_that():
    runner = carrying()
    runner.start_planner(mission_for("F a.post"))
    assert runner.run(30, state("done"))
    assert (visits(runner.track, "post"), visits(runner.track, "drop")) == (1, 0)


@pytest.mark.parametrize("at_the_beginning", [False, True])
def test_a_restarted_executor_carries_on_from_the_tasks_state(at_the_beginning):
    runner = carrying()
    runner.supervisor = None
    runner.run(1)
    if at_the_beginning:
        runner.simulator.positions[:, :2] = runner.plans[0].prefix[0]
    runner.start_executor()
    completes(runner, plans=2)


@pytest.mark.parametrize("halt, go", [("pause", "resume"), ("stop", "start"), (None, "start")])
def test_a_restart_never_overrules_the_operator(halt, go):
    runner = carrying()
    if halt:
        getattr(runner.supervisor, halt)()
    runner.run(0.5)
    runner.start_executor(autostart=bool(halt))
    assert stands(runner)
    assert getattr(runner.supervisor, go)()[0]
    completes(runner, plans=2)


def test_a_restarted_executor_does_not_repeat_a_finished_run():
    runner = carrying()
    completes(runner, plans=1)
    runner.start_executor()
    assert stands(runner)
    assert runner.report.state == "done"


def test_a_stop_while_a_task_is_planned_keeps_the_robots_from_setting_out():
    runner = carrying()
    runner.coordinator.set_task("F a.post")
    assert runner.run(1, state("holding"))
    runner.supervisor.stop()
    assert stands(runner)
    assert (runner.report.state, runner.report.plan_id) == ("idle", runner.plans[1].id)


def test_a_new_task_clears_a_fault():
    runner = started("F a.drop & G !a.post")
    runner.run(2)
    runner.simulator.positions[0, :2] = 1, 2.5
    assert runner.run(1, state("fault"))
    runner.coordinator.set_task("F a.pick")
    assert runner.run(30, state("done"))


def test_a_goal_starts_the_robots_and_counts_its_laps_across_a_replan():
    runner = started()
    runner.start_executor(autostart=False)
    assert stands(runner)
    ticket = runner.coordinator.submit(apply_task(runner.mission, PATROL), laps=2)
    assert runner.run(40, lambda report: report.laps == 1)
    assert isinstance(ticket.outcome, Plan) and runner.report.run == ticket.run
    runner.coordinator.request_plan()
    assert runner.run(40, state("done"))
    assert (runner.report.laps, ticket.superseded) == (2, False)
    assert stands(runner)


@pytest.mark.parametrize("after", [0.05, 3.0], ids=["planning", "running"])
def test_withdrawing_a_goal_stops_the_robots(after):
    runner = carrying()
    ticket = runner.coordinator.submit(apply_task(runner.mission, PATROL))
    runner.run(after)
    runner.coordinator.withdraw(ticket)
    assert stands(runner)
    assert runner.report.state == "idle"
    assert isinstance(ticket.outcome, Plan if after > 1 else CancelledError)


def test_the_newest_task_wins_but_a_repeated_message_is_not_new():
    runner = started()
    runner.coordinator.set_task("F a.drop")
    runner.run(2)
    ticket = runner.coordinator.submit(apply_task(runner.mission, PATROL))
    runner.run(6)
    runner.coordinator.set_task("F a.drop")
    runner.run(2)
    assert not ticket.superseded
    runner.coordinator.set_task("F a.post")
    runner.run(2)
    assert ticket.superseded
    runner.coordinator.withdraw(ticket)
    assert runner.run(30, state("done"))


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
    assert coordinator.status[0] == "failed"
    coordinator.set_task(ERRAND)
    coordinator.step()
    assert coordinator.status == ("waiting", "waiting for a map")


def test_a_formula_without_a_mission_says_what_is_missing():
    coordinator = Coordinator(None)
    coordinator.set_task("F a.pick")
    assert coordinator.status[0] == "failed"
    assert "the planner has no mission" in coordinator.status[1]
    coordinator.set_task("robots: {a: {start: [1, 1], radius: 0.1}}")
    coordinator.step()
    assert coordinator.status == ("waiting", "waiting for a task")
