"""A replan keeps a cycle that is still valid, and a hurried plan is bettered on the move."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from corridors import SOUTH, building, mission_for, visits
from drives import plan_along, state

import tlrrt_ros
from tlrrt_ros.errors import NoPlanError
from tlrrt_ros.execution.planning.improver import SERIES, SHORTEST_REST
from tlrrt_ros.execution.planning.merit import Prospect, sharp_turns, worth_changing
from tlrrt_ros.execution.planning.stretch import progress_after, stretch
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.search.problem.objective import objective_of

pytestmark = pytest.mark.usefixtures("compiled")

SHUTTLE = "GF a.pick & GF a.drop"
SOUTH_LAP = 6.0  # metres: twice the gap between pick and drop, with their margins
QUICK = {"max_speed": 1.5, "max_acceleration": 6}


class Loop(ClosedLoop):
    """Robots wait only for a rough first plan, as on a busy computer."""

    def __init__(self, task=SHUTTLE, grid=None):
        super().__init__(mission_for(task, **QUICK).with_grid(grid or building()))
        self.background, self.search = [], self.searching
        self.opening = full_search(task, grid or building())

    def searching(self, search):
        if not self.plans:
            return self.opening
        if not search.background:
            return search.run(first=True)
        self.background.append(search)
        # With no limit, it is the same search on any computer.
        plan = replace(search, options={"seed": 1, "time_limit": 600}).run()
        return replace(plan, stats={})

    def lapped(self, laps):
        assert self.run(60, lambda report: report.laps == laps), self.report.message
        return self


@cache
def full_search(task, grid):
    return tlrrt_ros.plan(mission_for(task, **QUICK).with_grid(grid), time_limit=600)


def best_detour():
    return full_search(SHUTTLE, building(SOUTH)).cost.cycle


def detouring():
    loop = Loop(SHUTTLE, building(SOUTH))
    assert loop.run(20, lambda report: report.progress > len(loop.opening.prefix))
    return loop


def test_a_push_keeps_the_cycle_and_the_lap_under_way_still_counts():
    loop = Loop(f"F a.post & {SHUTTLE}").lapped(1)
    then = len(loop.track)
    for _ in range(2):
        loop.run(0.5)
        loop.simulator.positions[0, 1] -= 0.15
        assert loop.run(1, state("holding")) and loop.run(2, state("running"))
    loop.lapped(2)
    assert len(loop.plans) == 3 and not loop.background
    assert np.linalg.norm(loop.positions - loop.plans[0].cycle[0]) < 0.1
    assert np.abs(np.diff(loop.track[then:, 0, 0])).sum() == pytest.approx(SOUTH_LAP, abs=0.3)
    for plan in loop.plans[1:]:
        assert np.array_equal(plan.cycle, loop.plans[0].cycle) and not check(loop.mission, plan)
    assert visits(loop.track, "post") == 1 and not motion_faults(loop.mission, loop.track)


def test_a_robot_carried_behind_a_wall_finds_its_way_back_onto_the_cycle():
    loop = Loop().lapped(1)
    loop.simulator.positions[0, :2] = 2.6, 2.5
    then = len(loop.track)
    loop.lapped(2)
    assert np.array_equal(loop.plans[1].cycle, loop.plans[0].cycle)
    assert not motion_faults(loop.mission, loop.track[then:])


def test_a_blocked_prefix_keeps_the_cycle_and_what_is_owed_once():
    loop = Loop("F a.drop & GF a.pick & GF a.post")
    loop.run(0.3)
    loop.coordinator.set_map(building(SOUTH))
    assert loop.run(3, lambda _: len(loop.plans) > 1)
    assert np.array_equal(loop.plans[1].cycle, loop.plans[0].cycle)
    loop.lapped(1)
    assert visits(loop.track, "drop") == 1


@pytest.mark.parametrize("restart", [False, True])
def test_a_hurried_plan_gives_way_to_a_full_searchs_with_the_state_and_laps_kept(restart):
    loop = Loop(f"F a.post & {SHUTTLE} & G(a.drop -> F a.pick)").lapped(1)
    loop.coordinator.set_map(building(SOUTH))
    assert loop.run(2, lambda report: report.plan_id != loop.plans[0].id)
    if restart:
        loop.start_planner()
        loop.coordinator.set_map(building(SOUTH))
    holding = []
    loop.run(20, lambda report: holding.append(report.state == "holding"))
    hurried, *_, last = loop.plans[1:]
    assert hurried.cost.cycle > 1.01 * best_detour() > last.cost.cycle
    assert len(loop.plans) <= 4 and sum(holding) * 0.05 < 2 and loop.report.laps >= 2
    assert not check(loop.mission.with_grid(building(SOUTH)), last)
    assert not motion_faults(loop.mission, loop.track)
    assert all("post" not in str(part) for part in last.mission.resume.owed)


def test_a_new_tasks_hurried_plan_is_bettered_too():
    loop = Loop("GF a.pick & GF a.post", building(SOUTH))
    loop.run(1)
    loop.coordinator.set_task(SHUTTLE)
    loop.run(5)
    assert loop.plans[1].cost.cycle > 1.01 * best_detour() > loop.plans[-1].cost.cycle


def test_a_way_that_opens_is_taken_once_and_a_restless_map_causes_few_searches():
    loop = detouring()
    for second in range(2 * int(SHORTEST_REST)):
        loop.coordinator.set_map(building((4, 2.8, 4.1 + second % 2 / 10, 2.9)))
        loop.run(1)
    assert [plan.cost.cycle < 1.03 * SOUTH_LAP for plan in loop.plans] == [False, True]
    assert len(loop.background) == 2


def test_an_errand_takes_a_way_that_opens():
    loop = Loop("F(a.pick & F(a.drop & F a.pick))", building(SOUTH))
    assert loop.run(10, lambda _: visits(loop.track, "pick"))
    loop.coordinator.set_map(building())
    assert loop.run(30, state("done"))
    assert (visits(loop.track, "pick"), visits(loop.track, "drop"), len(loop.plans)) == (2, 1, 2)


def test_the_robots_drive_during_the_search_and_a_stop_outlasts_its_result():
    loop = detouring()
    loop.search_delay = 2.0
    loop.coordinator.set_map(building())
    assert not loop.run(1.5, lambda report: report.state != "running")
    assert loop.background and loop.coordinator.status.state == "planned"
    loop.supervisor.stop()
    loop.run(0.5)
    assert not loop.run(3, lambda _: loop.commands.any())
    loop.supervisor.start()
    assert loop.run(5, lambda _: len(loop.plans) == 2)


@pytest.mark.parametrize("event", ["task", "map", "cancel"])
def test_a_result_that_events_have_overtaken_is_not_driven(event):
    loop = detouring()
    loop.search_delay = 2.0
    loop.coordinator.set_map(building())
    loop.run(0.5)
    loop.search_delay = 0.05
    if event == "task":
        loop.coordinator.set_task("FG a.post")
    elif event == "map":
        loop.coordinator.set_map(building(SOUTH))
    else:
        assert loop.coordinator.cancel()
    loop.run(6)
    assert all(plan.stays or plan is loop.plans[0] for plan in loop.plans)
    assert loop.report.state == ("done" if event == "task" else "running")
    assert loop.coordinator.status.state == "planned"


def test_searches_that_fail_end_and_disturb_nothing():
    loop, searches = detouring(), []
    loop.search = lambda search: searches.append(search) or NoPlanError("out of time")
    loop.coordinator.set_map(building())
    assert not loop.run(5, lambda report: report.state != "running")
    assert len(searches) == len(SERIES) and loop.coordinator.status.state == "planned"


def test_a_plan_from_elsewhere_is_driven_as_given():
    given, loop = detouring().plans[0], Loop(grid=building(SOUTH))
    loop.coordinator = None
    loop.supervisor.hear_plan(plan_to_json(given))
    loop.supervisor.start()
    loop.run(0.2)
    loop.start_planner()
    loop.run(2)
    loop.coordinator.set_map(building())
    loop.run(2)
    assert loop.report.plan_id == given.id and not loop.background


SQUARE = [[[0, 0]], [[4, 0]], [[4, 4]], [[0, 4]], [[0, 0]]]
PLAN = plan_along([[[-2, 0]], [[0, 0]]], SQUARE)


def test_a_stretch_goes_round_the_cycle():
    assert stretch(PLAN, 0.5, 2)[:, 0].tolist() == [[-1, 0], [0, 0], [4, 0]]
    assert stretch(PLAN, 4.5, 1.25)[:, 0].tolist() == [[0, 2], [0, 0], [1, 0]]
    assert stretch(PLAN, 2, 0.5)[:, 0].tolist() == [[4, 0]]


@pytest.mark.parametrize("progress, seconds, fork", [(0, 5, 2), (1, 1, 1.25), (4.5, 5, 2)])
def test_a_fork_is_a_waypoint_unless_that_is_far(progress, seconds, fork):
    assert progress_after(PLAN, progress, seconds, np.ones(1)) == fork


def test_only_a_clear_gain_is_worth_a_change():
    objective, lap = objective_of(PLAN.mission), PLAN.cycle
    here, far = lap[:1], np.array([[[-30.0, 0]], [[0, 0]]])
    old = Prospect(lap, lap, mid_lap=True)
    assert not worth_changing(objective, old, Prospect(here, 0.995 * lap), None)
    assert worth_changing(objective, old, Prospect(far, 0.9 * lap), None)
    assert not worth_changing(objective, old, Prospect(far, 0.9 * lap), 2)
    kinked = np.concatenate([[[[x / 50, x % 2 / 50]] for x in range(9)], lap[1:]])
    assert sharp_turns(lap).tolist() == [4] and sharp_turns(kinked)[0] > 10
    assert worth_changing(objective, Prospect(here, kinked), Prospect(here, lap), None)
