"""Actions and jobs in the closed loop, at both paces."""

import importlib
import json

import numpy as np
import pytest
import yaml
from labs import says
from workshop import ACTIONS, CARRY, attempts, both, doing, done, faults_of, jobs_of, loop_of, shop

from benchmarks import jobs as studies
from benchmarks import patterns
from tlrrt_ros import parse_mission, simulate
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.record import run_to_json
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.world.distance import depth

DOCK = {"j": {"steps": ["dock", "scan"], "by": "b"}}


@both
def test_jobs_keep_their_order_their_headings_and_their_time(pace):
    jobs = {"j": {**CARRY, "by": "a"}, "k": {"steps": "scan", "by": "b", "after": "j"}}
    loop = loop_of(shop(pace=pace, jobs=jobs, robot={"drive": "differential"}))
    assert loop.run(20, done) and faults_of(loop) == []
    load, unload, scan = loop.hands.records.values()
    assert load.end - load.start >= 0.5 - 1e-6 and unload.end <= scan.start
    assert jobs_of(loop) == {"j": ("done", "a"), "k": ("done", "b")}


@both
def test_a_door_is_held_for_as_long_as_the_other_passes(pace):
    loop = loop_of(shop("G(a.middle -> b.hold) & F a.e & G !b.middle", "w sw", pace=pace))
    assert loop.run(25, done) and faults_of(loop) == []
    (hold,) = loop.hands.records.values()
    assert hold.end - hold.start > 0.6


@both
def test_two_robots_act_at_the_same_instant(pace):
    loop = loop_of(shop("F(a.load & b.dock)", pace=pace))
    assert loop.run(15, done) and len({x.start for x in loop.hands.records.values()}) == 1


@both
def test_a_cycle_of_actions_counts_laps(pace):
    loop = loop_of(shop("GF a.load", "sw", pace=pace))
    assert loop.run(15, lambda report: report.laps >= 4) and len(attempts(loop)) >= 3


@both
def test_a_failure_is_retried_and_then_holds_the_robot_with_the_reason(pace):
    loop = loop_of(shop(pace=pace, jobs={**DOCK, "k": {**CARRY, "by": "a"}}))
    loop.hands.verdict = lambda _: False
    assert loop.run(20, says("b's dock has failed 3 times: it slipped"))
    assert loop.run(
        15, lambda report: report.state == "holding" and jobs_of(loop)["k"][0] == "done"
    )
    assert jobs_of(loop)["j"] == ("failed", "b") and attempts(loop).count(("b", "dock", False)) == 3
    loop.hands.verdict = lambda _: True
    assert loop.supervisor.start()[0] and loop.run(15, done) and faults_of(loop) == []


@both
def test_a_replan_between_two_attempts_gives_no_fresh_ones(pace):
    loop = loop_of(shop(pace=pace, jobs=DOCK))
    loop.hands.verdict = lambda _: False
    assert loop.run(10, lambda _: attempts(loop).count(("b", "dock", False)) == 2)
    loop.coordinator.request_plan()
    assert loop.run(20, says("b's dock has failed 3 times")) and len(loop.plans) > 1
    assert attempts(loop) == [("b", "dock", False)] * 3


@both
def test_a_failed_attempt_does_not_count_for_the_task(pace):
    loop = loop_of(shop("F b.dock & (!b.ne U b.dock) & F b.ne", pace=pace))
    loop.hands.verdict = lambda deed: deed.attempt > 1
    assert loop.run(15, done) and attempts(loop) == [("b", "dock", False), ("b", "dock", True)]


@both
@pytest.mark.parametrize("event", ["start_executor", "start_planner"])
@pytest.mark.parametrize("work", [{"jobs": DOCK}, {"task": "F(b.dock & F b.scan)"}], ids=str)
def test_nothing_is_done_twice_after_a_restart(pace, event, work):
    actions = {**ACTIONS, "dock": {"at": "e", "confirm": True, "duration": 4}}
    loop, asked = loop_of(shop(pace=pace, actions=actions, **work)), []
    loop.hands.verdict = lambda deed: not asked.append(deed.id)
    assert loop.run(5, lambda _: asked)
    getattr(loop, event)()
    assert loop.run(20, done) and len(asked) == 1 and faults_of(loop) == []
    assert attempts(loop) == [("b", "dock", True), ("b", "scan", True)]


@both
@pytest.mark.parametrize("patient", [True, False])
def test_a_new_task_waits_for_a_confirmed_action_unless_the_operator_starts_it(pace, patient):
    actions = {**ACTIONS, "dock": {"at": "e", "confirm": True, "duration": 8}}
    loop = loop_of(shop(pace=pace, actions=actions, jobs=DOCK))
    assert loop.run(5, lambda _: loop.supervisor.requests)
    place = loop.positions[1].copy()
    loop.coordinator.submit(shop("F b.ne", pace=pace), first=True)
    assert loop.run(5, says("the new task waits until b reports on its dock"))
    assert patient or loop.supervisor.start()[0]
    loop.run(2)
    assert (np.linalg.norm(loop.positions[1] - place) < 0.05) == patient
    assert loop.run(15, done) and depth(loop.mission.regions["ne"], loop.positions[1]) > 0
    assert [x.end is not None for x in loop.hands.records.values()] == [patient]


def test_a_robot_is_asked_only_once_the_planner_knows_or_is_gone():
    loop = loop_of(shop(jobs=DOCK))
    assert loop.run(5, lambda report: report.state == "running")
    loop.coordinator = None
    assert loop.run(2, doing("dock")) and loop.supervisor.requests == []
    assert loop.run(10, done)


@both
@pytest.mark.parametrize("cause", ["jammed", "withdrawn"])
def test_the_jobs_of_a_robot_that_drops_out_go_to_another(pace, cause):
    jobs = {"j": CARRY, "k": {"steps": "scan"}}
    loop = loop_of(shop(jobs=jobs, execution={"pace": pace, "dropout_time": 3}))
    loop.simulator.jammed[0] = cause == "jammed"
    assert loop.run(3, lambda report: report.work and jobs_of(loop)["j"] == ("assigned", "a"))
    assert cause == "jammed" or loop.supervisor.withdraw("a")[0]
    began = loop.time
    assert loop.run(6, says("a has dropped out"))
    assert cause == "withdrawn" or 2.5 < loop.time - began < 5
    assert loop.run(20, done) and set(jobs_of(loop).values()) == {("done", "b")}


@both
def test_a_job_that_was_begun_is_reported_and_finished_when_its_robot_is_back(pace):
    loop = loop_of(shop(pace=pace, jobs={"j": CARRY, "k": {"steps": "scan", "after": "j"}}))
    assert loop.run(8, lambda _: attempts(loop) and loop.positions[0, 0] > 1.2)
    loop.supervisor.withdraw("a")
    assert not loop.run(4, done) and loop.report.work.jobs[0].message == "a is withdrawn"
    assert jobs_of(loop)["j"] == ("failed", "a") and len(attempts(loop)) == 1
    loop.supervisor.rejoin("a")
    assert loop.run(20, done) and [x[1] for x in attempts(loop)] == ["load", "unload", "scan"]


def test_a_robot_that_is_pushed_does_its_action_again():
    actions = {"load": {"at": "sw", "duration": 2}}
    loop = loop_of(shop("F a.load", "w", actions=actions))
    assert loop.run(5, doing("load")) and not loop.run(0.3, done)
    loop.simulator.positions[0, 1] -= 0.08
    assert loop.run(10, done) and attempts(loop) == [("a", "load", False), ("a", "load", True)]


def test_others_drive_on_during_a_long_confirmed_action():
    loop = loop_of(shop("GF a.sw & GF a.ne", pace="own", jobs=DOCK))
    loop.hands.verdict = lambda _: None
    assert loop.run(15, lambda report: report.fleet and report.fleet.laps[0] >= 1)
    assert loop.report.fleet.states[1] == "performing"


def test_a_region_for_two_holds_two_and_never_three():
    task = "G at_most(2).middle & GF a.sw & GF a.se & GF b.w & GF b.e & GF c.nw & GF c.ne"
    loop = loop_of(shop(task, "sw w nw", pace="own"), stall_rate=0.1)
    assert loop.run(40, lambda report: report.laps >= 2) and faults_of(loop) == []
    assert (abs(loop.track[..., 0] - 2) <= 0.5).sum(axis=1).max() == 2


@both
@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_robot_that_must_stop_on_an_outline_crosses_it_once(pace, drive):
    mission = shop(
        "F a.east & G(a.east -> G a.east)", "w", pace=pace, robot={"drive": drive, "max_speed": 0.3}
    )
    loop = ClosedLoop(mission, Disturbance(0.01, 0.1), first=True)
    assert loop.run(20, lambda _: loop.positions[0, 0] > 2.75)
    for _ in range(12):
        loop.supervisor.pause()
        loop.run(0.4)
        loop.supervisor.resume()
        loop.run(0.2)
    assert loop.run(10, done)
    depths = depth(mission.regions["east"], loop.track[:, 0])
    assert np.diff(depths[abs(depths) < 0.02]).min() > -1e-9 and np.diff(depths >= 0).sum() == 1


def test_a_pattern_with_two_robots_crossings_runs_at_both_paces():
    assert patterns.trial(patterns.tasks()["hold until"], ["sync", "own"]) == []


@both
@pytest.mark.parametrize("seed", [1, 6])
def test_the_outside_judge_finds_a_random_mission_clean_and_live(
    seed, pace, shared, judge, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(shared / "judge")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (file := tmp_path / "mission.yaml").write_text(
        yaml.safe_dump(studies.random_mission(seed), sort_keys=False)
    )
    run, faults = studies.trial(seed, pace)
    written = json.loads(run_to_json(run))
    assert [
        *faults,
        *importlib.import_module("check_run").faults(judge.Mission(file), written, True),
    ] == []


def test_a_robot_that_has_dropped_out_comes_back_when_a_try_moves_it():
    loop = loop_of(
        shop(jobs={"j": {**CARRY, "by": "a"}}, execution={"pace": "own", "dropout_time": 2})
    )
    loop.simulator.stalls[0] = 7.0
    assert loop.run(6, says("no robot can do j for now"))
    assert loop.run(20, done) and faults_of(loop) == []


@both
def test_a_drone_does_a_job_without_a_margin(pace):
    mission = {
        "workspace": {"bounds": [[0, 0, 0], [3, 3, 3]]},
        "regions": {"roof": {"box": [[2, 2, 2], [3, 3, 3]], "inside": "whole"}},
        "robots": {"d": {"start": [1, 1, 1], "radius": 0.2, "max_speed": 1.5}},
        "actions": {"film": {"at": "roof", "duration": 0.5, "heading": -1}},
        "jobs": {"j": {"steps": ["film", "film"]}},
        "planner": {"margin": 0},
    }
    run = simulate(parse_mission(mission), pace=pace, lag=0.1, time_limit=0.2)
    assert (run.state, run.faults, len(run.actions)) == ("done", (), 2)
