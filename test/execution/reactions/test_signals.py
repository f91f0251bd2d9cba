"""Signals in the closed loop, at both paces."""

import importlib
import json

import numpy as np
import pytest
from fleet_scenes import REGIONS, way_of
from labs import says
from workshop import CARRY, attempts, both, doing, done, faults_of, inside, jobs_of, loop_of, shop

from benchmarks import surprises
from tlrrt_ros import load_mission
from tlrrt_ros.execution.sim.record import run_to_json

PATROL = "GF a.w & GF a.e"
MUSTER = "G(alarm -> F(a.nw W !alarm))"
DOOR = "G(!open -> !any.middle)"
either_node = pytest.mark.parametrize("restart", ["start_executor", "start_planner"])


def running(task, starts="w", signals=None, **more):
    loop = loop_of(shop(task, starts, signals=signals or {"alarm": False, "open": True}, **more))
    assert loop.run(5, lambda report: report.begun)
    return loop


@both
def test_a_patrol_gives_way_to_a_muster_and_then_goes_on(pace):
    loop = running(f"{PATROL} & {MUSTER}", pace=pace)
    loop.run(1)
    loop.signal("alarm", True)
    assert loop.run(6, inside(loop, "a", "nw"))
    assert loop.run(3, says("`GF a.e` is deferred until alarm changes"))
    assert not loop.run(4, lambda _: not inside(loop, "a", "nw")())
    loop.signal("alarm", False)
    assert loop.run(6, inside(loop, "a", "e")) and loop.run(6, inside(loop, "a", "w"))
    assert faults_of(loop) == [] and "deferred" not in loop.report.message


@both
def test_a_pulse_between_two_steps_counts(pace):
    loop = running(f"{PATROL} & G(alarm -> F a.nw)", pace=pace)
    loop.signal("alarm", True)
    loop.signal("alarm", False)
    assert loop.run(6, inside(loop, "a", "nw")) and loop.run(6, inside(loop, "a", "e"))
    assert not loop.run(8, inside(loop, "a", "nw"))


@both
def test_a_robot_that_is_still_low_charges_again_and_says_why(pace):
    task, signals = "each r in all (G(r.low -> F r.dock))", {"low": {"each": "all"}}
    loop = running(f"GF a.w & GF a.nw & {task}", signals=signals, pace=pace)
    loop.signal("a.low", True)
    assert loop.run(25, lambda _: attempts(loop).count(("a", "dock", True)) >= 2)
    assert "a.low is true, so" in loop.report.message
    loop.signal("a.low", False)
    loop.run(8)
    charges = len(attempts(loop))
    loop.run(8)
    assert len(attempts(loop)) == charges and faults_of(loop) == []


@both
@pytest.mark.parametrize("period", [0.05, 0.5, 1.5])
def test_chatter_neither_holds_the_robots_nor_loses_an_obligation(pace, period):
    loop, seen = running(f"{PATROL} & G(alarm -> F a.nw)", pace=pace), set()
    for k in range(round(24 / period)):
        loop.signal("alarm", k % 2 == 0)
        loop.run(period, lambda _: seen.update(x for x in ("e", "nw") if inside(loop, "a", x)()))
    assert seen == {"e", "nw"} and "alarm keeps changing" in loop.report.message
    assert len(loop.plans) < 10
    loop.signal("alarm", True)
    loop.signal("alarm", False)
    assert loop.run(12, inside(loop, "a", "nw")) and faults_of(loop) == []


@both
def test_a_door_that_closes_on_a_robot_is_no_fault_and_is_left_by_the_shortest_way(pace):
    loop = running(f"{PATROL} & {DOOR}", pace=pace, robot={"max_speed": 0.5})
    assert loop.run(6, inside(loop, "a", "middle"))
    loop.signal("open", False)
    assert loop.run(1, says("is false through no fault of the robots"))
    assert loop.run(4, lambda _: not inside(loop, "a", "middle")()) and loop.positions[0, 0] < 2
    assert loop.run(3, says("`GF a.e` is deferred until open changes"))
    loop.signal("open", True)
    assert loop.run(10, inside(loop, "a", "e")) and faults_of(loop) == []


@both
@pytest.mark.parametrize(
    ("at", "furthest", "margin"), [(0.95, 1.5, 0.05), (1.55, 2.0, 0.05), (1.55, 2.0, 0)]
)
def test_a_robot_stops_short_of_a_door_that_closes_or_backs_out_of_it(pace, at, furthest, margin):
    robot = {"max_speed": 0.8, "max_acceleration": 2}
    loop = running(f"{PATROL} & {DOOR}", pace=pace, robot=robot, planner={"margin": margin})
    loop.search_delay = 0.2
    assert loop.run(6, lambda _: loop.positions[0, 0] > at)
    loop.signal("open", False)
    loop.run(6)
    assert loop.track[:, 0, 0].max() < furthest and loop.positions[0, 0] < 1
    assert not done(loop.report) and "`GF a.e` is deferred" in loop.report.message


@both
def test_a_robot_that_is_shut_out_of_a_muster_keeps_no_other_from_it(pace):
    task = f"{DOOR} & G(alarm -> F(all.nw W !alarm))"
    regions = REGIONS | {"nw": {"box": [[0, 2], [1.4, 3]]}}
    loop = running(task, "sw e", {"open": False, "alarm": False}, pace=pace, regions=regions)
    loop.signal("alarm", True)
    assert loop.run(6, inside(loop, "a", "nw")) and loop.run(3, says("is deferred until"))
    loop.signal("open", True)
    assert loop.run(10, inside(loop, "b", "nw"))


def test_the_status_names_the_value_at_which_a_rule_applies_whichever_was_first():
    loop = running(f"GF a.w & GF a.sw & {DOOR}", signals={"open": False})
    assert loop.run(1, says("open is false, so"))
    loop.signal("open", True)
    assert loop.run(2, lambda report: report.message == "following the plan")


@both
def test_a_robot_takes_the_other_door_when_one_closes_ahead_of_it(pace):
    regions = {
        "south": {"box": [[1.7, 0], [2.3, 0.6]]},
        "se": {"center": [3.5, 0.4], "radius": 0.2},
    }
    task = "F a.se & G(!open -> !a.south)"
    loop = running(task, "sw", floor="doors", pace=pace, regions=regions, actions={})
    assert loop.run(3, lambda _: loop.positions[0, 0] > 0.6)
    loop.signal("open", False)
    assert not loop.run(10, inside(loop, "a", "south")) and done(loop.report)


@both
def test_the_others_go_on_while_a_job_is_deferred_from_the_start_and_the_run_is_not_done(pace):
    jobs = {"j": {**CARRY, "by": "a"}, "k": {"steps": "scan", "by": "b"}}
    loop = running(DOOR, "w e", {"open": False}, pace=pace, jobs=jobs)
    assert not loop.run(8, done) and jobs_of(loop)["k"] == ("done", "b")
    assert "'j' is deferred until open changes" in loop.report.message
    loop.signal("open", True)
    assert loop.run(12, done) and faults_of(loop) == []


@both
def test_a_job_that_has_begun_is_finished_after_the_door_opens_again(pace):
    loop = running(DOOR, pace=pace, jobs={"j": CARRY})
    assert loop.run(5, doing("load"))
    loop.signal("open", False)
    assert not loop.run(5, done) and "'j' is deferred" in loop.report.message
    loop.signal("open", True)
    assert loop.run(10, done) and faults_of(loop) == []
    assert attempts(loop) == [("a", "load", True), ("a", "unload", True)]


@both
def test_a_robot_whose_goal_is_deferred_stands_in_nobodys_way(pace):
    task = "F a.ne & G(!open -> !a.ne) & GF b.w & GF b.e"
    loop = running(task, "gap w", {"open": False}, floor="door", pace=pace)
    assert loop.run(15, inside(loop, "b", "e")) and loop.run(15, inside(loop, "b", "w"))
    assert faults_of(loop) == []


@both
@pytest.mark.parametrize("ahead", [0.0, 0.3, 0.6])
def test_an_action_that_a_signal_forbids_is_not_begun_although_it_was_ordered(pace, ahead):
    jobs, slow = {"j": {"steps": "scan"}}, {"max_turn_rate": 1, "max_speed": 0.7}
    loop = running("G(alarm -> !any.scan)", "e", pace=pace, jobs=jobs, robot=slow)
    assert loop.run(5, lambda _: loop.positions[0, 1] > 2.35 - ahead)
    loop.signal("alarm", True)
    assert not loop.run(5, doing("scan")) and "'j' is deferred" in loop.report.message
    loop.signal("alarm", False)
    assert loop.run(8, done) and attempts(loop) == [("a", "scan", True)]


@both
def test_an_action_that_was_tied_ends_although_the_next_plan_ties_it_to_nothing(pace):
    actions = {"load": {"at": "sw", "duration": 2}, "unload": {"at": "se", "duration": 2}}
    task = "F(a.load & b.unload) & G(alarm -> F(a.nw & b.ne))"
    loop = running(task, "w e", pace=pace, actions=actions)
    assert loop.run(5, doing("load"))
    loop.signal("alarm", True)
    loop.signal("alarm", False)
    assert loop.run(12, done) and inside(loop, "a", "nw")() and faults_of(loop) == []


@both
def test_no_goal_is_put_off_that_the_answer_to_a_signal_could_lose_for_good(pace):
    task = "F a.ne & G(a.middle -> (a.middle U (!a.middle U a.ne | G !a.middle)))"
    loop = running(f"{task} & G(alarm -> F a.sw)", pace=pace)
    assert loop.run(5, inside(loop, "a", "middle"))
    loop.signal("alarm", True)
    loop.signal("alarm", False)
    assert loop.run(20, done) and faults_of(loop) == []


@both
def test_a_prohibition_never_gives_way(pace):
    loop = running("GF a.w & GF a.sw & G !a.middle & G(alarm -> F a.e)", pace=pace)
    loop.signal("alarm", True)
    assert loop.run(3, says("`G(alarm -> F a.e)` is deferred"))
    assert not loop.run(4, inside(loop, "a", "middle")) and faults_of(loop) == []
    assert pace == "own" or loop.run(6, inside(loop, "a", "sw"))


@both
@either_node
@pytest.mark.parametrize("pulse", [True, False])
def test_values_and_obligations_survive_a_restart(pace, restart, pulse):
    rule = "G(alarm -> F a.nw)" if pulse else MUSTER
    loop = running(f"GF a.se & GF a.e & {rule}", "e", pace=pace)
    for value in [True, False][: 1 + pulse]:
        loop.signal("alarm", value)
    loop.run(0.3)
    getattr(loop, restart)()
    assert loop.run(10, inside(loop, "a", "nw"))
    assert loop.run(8, inside(loop, "a", "se")) == pulse and faults_of(loop) == []


@both
@pytest.mark.parametrize("node", ["supervisor", "coordinator"])
def test_a_pulse_while_one_node_is_down_is_not_lost(pace, node):
    loop = running("GF a.se & GF a.e & G(alarm -> F a.nw)", "e", pace=pace)
    loop.run(1)
    setattr(loop, node, None)
    loop.signal("alarm", True)
    loop.signal("alarm", False)
    loop.run(1)
    loop.start_executor() if node == "supervisor" else loop.start_planner()
    assert loop.run(12, inside(loop, "a", "nw"))


@both
def test_a_signal_sets_a_team_that_was_done_off_again(pace):
    loop = running("F a.e & G(alarm -> F a.nw)", pace=pace)
    assert loop.run(8, done)
    loop.signal("alarm", True)
    assert loop.run(8, inside(loop, "a", "nw")) and loop.run(4, done)


def test_at_their_own_pace_robots_that_a_signal_does_not_concern_do_not_slow_down():
    def way(changes):
        task = "GF a.sw & GF a.se & GF b.nw & GF b.ne & G(alarm -> F(b.w W !alarm))"
        loop = running(task, "sw nw", pace="own")
        total = 0.0
        for k in range(4):
            if changes:
                loop.signal("alarm", k % 2 == 0)
            total += way_of(loop, 3.5)[0]
        return total

    assert way(True) == pytest.approx(way(False), rel=0.01)


def test_at_its_own_pace_a_robot_drives_on_while_the_planner_searches():
    loop = running(f"{PATROL} & G(alarm -> F a.ne)", pace="own", robot={"max_speed": 0.4})
    loop.search_delay = 0.5
    assert loop.run(5, lambda _: loop.positions[0, 0] > 1)
    loop.signal("alarm", True)
    assert way_of(loop, 1.0)[0] > 0.36 and loop.run(10, inside(loop, "a", "ne"))


@both
def test_the_outside_judge_finds_the_ward_clean_and_live(pace, shared, judge, monkeypatch):
    monkeypatch.syspath_prepend(shared / "judge")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    run = surprises.trial(load_mission(file := shared / "cases/ward.yaml"), 0, pace, 300)
    found = importlib.import_module("check_run").faults
    assert [*run.faults, *found(judge.Mission(file), json.loads(run_to_json(run)), True)] == []
    assert np.unique([each.signal for each in run.signals]).size > 1
