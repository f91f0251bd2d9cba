"""Both sides at `pace: own`, in the closed loop."""

from dataclasses import replace

import numpy as np
import pytest
from fleet_scenes import fleet, floor, way_of
from labs import faults_of, laps, says

from benchmarks.delays import trial
from tlrrt_ros import InputError, parse_mission
from tlrrt_ros.execution.protocol import Amendment, RouteChange
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.shapes import Ball

LANES = "GF a.sw & GF a.se & GF b.nw & GF b.ne"
CROSS = "GF a.w & GF a.e & GF b.sw & GF b.ne"


def done(report):
    return report.state == "done"


def state_of(row, name):
    return lambda report: report.fleet and report.fleet.states[row] == name


def test_the_pace_is_read_written_and_checked():
    data = mission_to_dict(floor("open", "true", "w"))
    assert parse_mission(data).pace == "own"
    assert "execution" not in mission_to_dict(
        parse_mission({**data, "execution": {"pace": "sync"}})
    )
    with pytest.raises(InputError, match="sync"):
        parse_mission({**data, "execution": {"pace": "fast"}})


def test_a_robot_with_a_short_lap_does_more_and_the_fewest_count():
    loop = fleet(floor("open", "GF a.sw & GF a.w & GF b.nw & GF b.se", "sw nw"))
    assert loop.run(30, laps(2))
    assert loop.report.fleet.laps[1] == 2 and loop.report.fleet.laps[0] >= 4


@pytest.mark.parametrize(
    "scene",
    [
        ("aisle", "GF a.e & GF a.w & GF b.w & GF b.e", "w e"),
        ("door", "GF a.e & GF a.w & GF b.gap & GF b.nw", "w nw"),
        ("open", "GF a.e & GF b.e & GF c.e & GF a.w & GF b.nw & GF c.sw", "w nw sw"),
        ("door", "GF a.e & GF a.w", "w gap"),
        ("door", "F(b.se & F b.nw) & FG a.gap", "w sw"),
    ],
    ids=[
        "head-on",
        "a station on a route",
        "a queue",
        "parked in the door",
        "settling in the door",
    ],
)
@pytest.mark.parametrize("error", [0, 0.05])
def test_robots_in_each_others_way_sort_it_out(scene, error):
    mission = floor(*scene, drive="differential", max_speed=0.8)
    robots = tuple(replace(robot, laser=(0.0, 0.0) if error else None) for robot in mission.robots)
    loop = fleet(replace(mission, robots=robots), pose_error=error)
    assert loop.run(70, lambda report: report.laps >= 2 or done(report))
    assert faults_of(loop) == []


def test_a_robot_that_meets_its_goal_by_staying_comes_back_after_making_way():
    loop = fleet(floor("door", "GF a.e & GF a.w & GF b.gap", "w gap"))
    assert loop.run(60, lambda report: report.fleet.laps[0] >= 3)
    at_home = np.linalg.norm(loop.track[:, 1] - [2, 1.5], axis=1) < 0.25
    assert (np.diff(at_home.astype(int)) > 0).sum() >= 2 and faults_of(loop) == []


def test_an_exclusion_that_arises_on_the_way_is_kept():
    crossing = "GF a.sw & GF a.se & GF b.nw & GF b.ne"
    loop = fleet(
        floor("open", f"{crossing} & (!a.middle U (b.w & G !(a.middle & b.middle)))", "sw nw")
    )
    assert loop.run(60, laps(3)) and faults_of(loop) == []


def test_a_step_that_cannot_be_undone_waits_for_those_it_would_shut_out():
    task = "FG a.gap & G(a.middle -> G !a.west) & G !a.east & F(b.se & F b.nw)"
    loop = fleet(floor("aisle", task, "w sw"))
    assert loop.run(40, done) and faults_of(loop) == []
    assert loop.track[loop.track[:, 1, 0] > 1.3, 0, 0].max() < 1.5


@pytest.mark.parametrize("fault", ["jammed", "silent", "withdrawn"])
def test_the_others_go_round_a_robot_that_is_out_and_it_rejoins(fault):
    loop = fleet(floor("open", CROSS, "w sw"))
    assert loop.run(10, lambda _: abs(loop.positions[0, 0] - 1.8) < 0.1)
    loop.simulator.jammed[0] = fault == "jammed"
    loop.silent = {"a"} if fault == "silent" else set()
    assert fault != "withdrawn" or loop.supervisor.withdraw("a")[0]
    assert loop.run(9, says("`GF a.e` waits for a"))
    loop.run(0.5)
    assert loop.report.fleet.states[0] == fault.replace("jammed", "stuck")
    still, moving = way_of(loop, 9)
    assert still == 0 and moving > 5 and loop.report.state == "running"
    loop.simulator.jammed[0], loop.silent = False, set()
    assert fault == "silent" or loop.supervisor.rejoin("a")[0]
    assert loop.run(25, laps(loop.report.laps + 2)) and faults_of(loop) == []


def test_a_robot_whose_partner_is_out_holds_and_a_third_drives_on():
    loop = fleet(floor("open", "GF(a.sw & b.se) & GF(a.w & b.e) & GF c.nw & GF c.ne", "sw se nw"))
    loop.run(0.4)
    loop.supervisor.withdraw("b")
    assert loop.run(6, says("a holds, since `GF"))
    a, b, c = way_of(loop, 5)
    assert a < 0.05 and b == 0 and c > 3
    loop.supervisor.rejoin("b")
    assert loop.run(20, laps(2)) and faults_of(loop) == []


def test_a_robot_that_is_shut_in_says_who_is_out():
    loop = fleet(floor("door", "GF a.e & GF a.w", "w gap"))
    loop.supervisor.withdraw("b")
    assert loop.run(6, says("a has no way on with b out of service"))


def test_a_robot_that_is_carried_into_anothers_way_replans_alone_and_is_not_hit():
    loop = fleet(floor("open", LANES + " & GF c.w & GF c.e", "sw nw w", max_speed=0.6))
    assert loop.run(10, lambda _: loop.positions[1, 0] > 1.2)
    loop.simulator.positions[0, :2] = 2.4, 2.6
    assert loop.run(1, says("a is away from its path"))
    first = len(loop.track)
    assert way_of(loop, 2)[2] > 0.9
    assert loop.run(40, laps(2)) and len(loop.plans) == 1
    assert np.linalg.norm(loop.track[first:, 0] - loop.track[first:, 1], axis=1).min() > 0.3


@pytest.mark.parametrize("withdrawn", [False, True])
@pytest.mark.parametrize("x", [1.0, 2.1])
def test_a_robot_stops_short_when_its_escort_is_carried_out_again(x, withdrawn):
    task = "G(a.east -> b.east) & F(a.se & F a.sw)"
    loop = fleet(floor("open", task, "sw ne", max_speed=0.5))
    assert loop.run(20, lambda _: loop.positions[0, 0] > x) and loop.positions[1, 0] > 2.8
    if withdrawn:
        loop.supervisor.withdraw("b")
        loop.run(0.3)
    loop.simulator.positions[1, :2] = 2.0, 2.6
    if withdrawn:
        loop.run(5)
        assert loop.positions[0, 0] < 2.8 and loop.supervisor.rejoin("b")[0]
    assert loop.run(30, done)
    assert not ((loop.track[:, 0, 0] > 2.8) & (loop.track[:, 1, 0] < 2.8)).any()


def test_a_crate_replans_only_the_robot_that_it_blocks():
    mission = floor("open", LANES, "sw nw", max_speed=0.6, laser=[0, 0])
    loop, others = fleet(mission), set()
    loop.unmapped = [Unmapped(Ball((2, 0.4), 0.15))]
    loop.run(1)
    assert loop.run(50, lambda report: others.add(report.fleet.states[1]) or report.laps >= 1)
    assert others == {"driving"} and loop.report.seen and faults_of(loop) == []


@pytest.mark.parametrize("event", ["planner", "executor", "pause", "stop"])
def test_the_run_goes_on_after_a_restart_or_a_halt(event):
    loop = fleet(floor("door", "F(a.e & F a.nw) & F(b.w & F b.se)", "w e"))
    assert loop.run(20, lambda _: loop.positions[0, 0] > 3.2)
    loop.run(1)
    if event in ("pause", "stop"):
        getattr(loop.supervisor, event)()
        loop.run(0.6)
        assert not way_of(loop, 1).any() and loop.supervisor.start()[0]
    else:
        getattr(loop, f"start_{event}")()
    assert loop.run(30, done) and faults_of(loop) == []
    assert np.diff(np.flatnonzero(loop.track[:, 0, 0] > 3.2)).max() == 1  # a has not gone again


def test_without_a_planner_the_robots_finish_their_legs_and_say_so():
    loop = fleet(floor("open", CROSS, "w sw"))
    loop.coordinator = None
    assert loop.run(25, says("waiting for legs from the planner"))
    assert set(loop.report.fleet.states) == {"resting"} and faults_of(loop) == []


def test_a_breach_is_a_fault_that_a_start_undoes():
    loop = fleet(floor("open", LANES + " & G !a.gap", "sw nw"))
    loop.run(1)
    loop.simulator.positions[0, :2] = 2, 1.28
    assert loop.run(1, lambda report: report.state == "fault")
    assert loop.supervisor.start()[0] and loop.run(25, laps(2))


@pytest.mark.parametrize("corners", [((0.0, 0.5, 0.4),), ((9e3, 0.0, 0.0),), ((1.0, 2.0),), ()])
def test_an_amendment_that_comes_too_late_or_makes_no_sense_changes_nothing(corners):
    loop = fleet(floor("open", LANES, "sw nw"))
    loop.run(1)
    run, loop.coordinator = loop.supervisor._run, None
    run.amend(Amendment(loop.report.fleet.handled + 1, (RouteChange(0, corners),)))
    assert loop.run(8, lambda _: loop.positions[0, 0] > 3) and loop.report.fleet.refused


def test_in_step_no_robot_can_be_withdrawn():
    loop = fleet(floor("open", LANES, "sw nw"))
    assert not loop.supervisor.withdraw("nobody")[0]
    loop = ClosedLoop(replace(loop.mission, pace=Pace.SYNC), first=True)
    loop.run(1)
    assert "pace: own" in loop.supervisor.withdraw("a")[1]


@pytest.mark.parametrize("seed", [3, 32, 33, 52, 65, 66, 2613])
def test_a_sample_of_the_random_missions_under_delays(seed):
    assert trial(seed)[1] == []


@pytest.mark.parametrize("event", ["executor", "planner", "call"])
def test_a_restart_or_a_replan_before_the_start_loses_no_leg(event):
    loop = ClosedLoop(floor("open", LANES, "sw nw"), iterations=20)
    loop.start_executor(autostart=False)
    loop.run(2)
    if event == "executor":
        loop.start_executor(autostart=False)
    else:
        loop.start_planner() if event == "planner" else loop.coordinator.request_plan()
    loop.run(3)
    assert loop.supervisor.start()[0] and loop.run(15, laps(1)) and faults_of(loop) == []


def test_a_restarted_planner_leaves_a_run_alone_that_is_done():
    loop = fleet(floor("open", "F a.w & F b.w", "sw nw"))
    assert loop.run(15, done)
    loop.start_planner()
    assert not loop.run(4, lambda report: not done(report))


@pytest.mark.parametrize("fault", ["silent", "withdrawn"])
def test_a_run_is_done_although_a_robot_with_nothing_left_to_do_is_out(fault):
    loop = fleet(floor("open", "F a.w & F(b.ne & F b.nw)", "sw nw"))
    assert loop.run(5, state_of(0, "done"))
    loop.silent = {"a"} if fault == "silent" else set()
    assert fault == "silent" or loop.supervisor.withdraw("a")[0]
    assert loop.run(12, done) and loop.report.message == "the plan is done"


def test_laps_count_on_when_a_robot_with_nothing_left_to_do_falls_silent():
    loop = fleet(floor("open", "F a.se & GF b.w & GF b.nw", "e nw"))
    assert loop.run(5, state_of(0, "done"))
    loop.silent = {"a"}
    assert loop.run(20, laps(loop.report.laps + 4))


def test_the_others_get_plans_while_a_withdrawn_robot_is_driven_away():
    loop = fleet(floor("open", "GF a.w & GF a.e & GF b.sw & GF b.se", "w sw"))
    loop.run(0.2)
    loop.supervisor.withdraw("b")
    loop.run(1)
    loop.coordinator.request_plan()
    assert loop.run(3, lambda _: len(loop.plans) == 2)
    first = len(loop.track)
    for _ in range(120):
        loop.simulator.positions[1, 0] += 0.015
        loop.step()
    assert np.ptp(loop.track[first:, 0, 0]) > 2


@pytest.mark.parametrize("event", ["planner", "task"])
def test_a_silent_robots_stopping_distance_outlasts_a_new_plan(event):
    mission = floor("open", "F a.e & GF b.ne & GF b.se", "w ne", max_acceleration=1)
    loop = fleet(mission)
    assert loop.run(10, lambda _: loop.positions[0, 0] > 1.7)
    loop.silent = {"a"}
    loop.run(4)
    heard, truly = loop.report.fleet.positions[0], loop.positions[0]
    assert truly[0] - heard[0] > 0.3
    task = "GF b.nw & GF b.se & GF b.ne & GF b.sw"
    loop.start_planner() if event == "planner" else loop.coordinator.set_task(task)
    assert loop.run(8, lambda _: len(loop.plans) == 2)
    loop.run(3)
    kept_off = loop.coordinator._dispatcher._fleet.out[0]
    assert np.linalg.norm(kept_off - truly, axis=1).min() < 0.1
    assert way_of(loop, 12)[1] > 2 and faults_of(loop) == []


def test_a_withdrawal_before_the_start_outlives_the_executor():
    loop = ClosedLoop(floor("open", LANES, "sw nw"), iterations=20)
    loop.start_executor(autostart=False)
    loop.run(2)
    assert loop.supervisor.withdraw("b")[0]
    loop.run(1)
    loop.start_executor(autostart=False)
    assert loop.run(3, lambda report: report.withdrawn == ("b",))


def test_each_robot_keeps_its_laps_through_a_replan_of_the_team():
    loop = fleet(floor("open", "GF a.sw & GF a.w & GF b.nw & GF b.se", "sw nw"))
    assert loop.run(30, lambda report: report.fleet.laps[0] > report.fleet.laps[1] > 0)
    before = loop.report.fleet.laps
    loop.coordinator.request_plan()
    assert loop.run(5, lambda report: report.plan_id == loop.plans[-1].id != loop.plans[0].id)
    assert (np.array(loop.report.fleet.laps) >= before).all()


def test_a_stall_does_not_make_a_holonomic_base_seem_differential():
    loop = fleet(floor("open", "GF a.sw & GF a.nw", "sw", drive="holonomic"))
    assert loop.run(10, lambda _: loop.positions[0, 1] > 1.2)
    loop.simulator.stalls[0] = 4.0
    assert not loop.run(4, says("sideways"))


def test_robots_that_meet_in_a_door_keep_apart_before_it_rather_than_wait():
    ends = {"w": {"center": [1, 4], "radius": 0.3}, "e": {"center": [29, 4], "radius": 0.3}}
    wall = [{"box": [[14.8, 0], [15.2, 3.6]]}, {"box": [[14.8, 4.4], [15.2, 8]]}]
    body = {"radius": 0.2, "max_speed": 1.5}
    mission = {
        "workspace": {"bounds": [[0, 0], [30, 8]], "obstacles": wall},
        "regions": ends,
        "robots": {"a": {"start": [2, 4], **body}, "b": {"start": [28, 4], **body}},
        "task": "F a.e & F b.w",
        "execution": {"pace": "own"},
    }
    assert fleet(parse_mission(mission)).run(30, done)  # 20 s alone, and 40 s one after the other


def test_of_a_crew_only_those_hold_whose_part_needs_the_robot_that_is_out():
    task = "G(a.east -> b.east) & GF a.se & GF a.sw & GF(a.w & b.nw) & (!a.east U c.gap)"
    loop = fleet(floor("open", f"{task} & GF c.ne & GF c.e", "sw nw e"))
    loop.run(0.2)
    loop.supervisor.withdraw("b")
    assert loop.run(30, lambda report: report.fleet.laps[2] >= 2)
    assert loop.report.fleet.waits_for == (2, 0, 0) and "a holds" in loop.report.message
    loop.supervisor.rejoin("b")
    assert loop.run(60, lambda report: report.fleet.laps[0] >= 1) and faults_of(loop) == []
