"""Robots that find themselves in an overlap back out of it, and the task goes on."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from corridors import ERRAND, building, mission_for, visits
from drives import ROUGH, plan_along, state, together

import tlrrt_ros
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.driving.admission import runnable
from tlrrt_ros.execution.planning.coordinator import Coordinator
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.planning.way_out import way_out
from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon
from tlrrt_ros.world.workspace import Workspace

pytestmark = pytest.mark.usefixtures("compiled")

RADIUS = 0.15
ROOM = Box((0, 0), (4.5, 3))
WALL = shapely.box(2.2, 1, 3, 2)  # the block between the corridors
MASK = Grid(np.full((2, 2), 100, np.int8), 0.5, (1.0, 1.0, 0.0), 100, True)
# A workspace, a position that is shallowly in it, one that is deeply, and the words for that.
OVERLAPS = {
    "bounds": (Workspace(ROOM), (2, 0.05), (2, -0.1), "the edge of the workspace"),
    "corner": (Workspace(ROOM), (4.45, 2.96), (4.6, 3.1), "the edge of the workspace"),
    "box": (Workspace(ROOM, (Box((2, 1), (3, 2)),)), (1.9, 1.5), (2.1, 1.5), "mission's obstacles"),
    "disc": (Workspace(ROOM, (Ball((2, 1.5), 0.3),)), (2.3, 1.7), (2, 1.5), "mission's obstacles"),
    "polygon": (
        Workspace(ROOM, (Polygon(((2, 1), (3, 1.2), (2.4, 2))),)),
        (2.5, 1.05),
        (2.4, 1.4),
        "mission's obstacles",
    ),
    "cells": (Workspace(grid=building()), (2.5, 0.97), (2.5, 1.1), "an obstacle on the map"),
    "unknown": (Workspace(grid=building(pad=3)), (2, 0.1), (2, -0.1), "unknown_is_free"),
    "mask": (Workspace(ROOM, keepout=MASK), (1.1, 1.5), (1.5, 1.5), "keepout zone"),
}


def standing(workspace, position):
    mission = replace(mission_for(ERRAND), workspace=workspace).with_margin(0.05)
    return mission.starting_at(np.array([position]))


def resumed(mission):
    return replace(mission, resume=Resume("earlier", mission.parts))


def in_the_south_corridor(**robot):
    loop = ClosedLoop(mission_for(ERRAND, **robot), ROUGH, first=True)
    assert loop.run(30, lambda _: loop.positions[0, 0] > 2.5)
    return loop


def finishes(loop, on_map=None):
    """The errand ends without a second pick, by a replan that the checker passes as published."""
    assert loop.run(60, state("done")), loop.report.message
    assert (visits(loop.track, "pick"), visits(loop.track, "drop")) == (1, 1)
    mission = loop.mission.with_grid(on_map) if on_map else loop.mission
    assert len(loop.plans) == 2
    assert not check(mission, plan_from_json(plan_to_json(loop.plans[1])))


@pytest.mark.parametrize("kind", OVERLAPS)
def test_a_shallow_overlap_of_any_kind_is_left_by_a_short_first_move(kind):
    mission = resumed(standing(*OVERLAPS[kind][:2]))
    plan = SearchRequest(mission, measured=True).run(first=True)
    assert plan.prefix[0].tolist() == mission.starts.tolist() == plan.mission.starts.tolist()
    assert 0 < np.linalg.norm(plan.prefix[1] - plan.prefix[0]) < 0.25
    assert not check(mission, plan)
    assert not motion_faults(mission, plan.waypoints[1:])


@pytest.mark.parametrize("kind", OVERLAPS)
def test_a_deep_overlap_is_explained_without_a_word_of_starts(kind):
    workspace, _, deep, words = OVERLAPS[kind]
    error = SearchRequest(standing(workspace, deep), measured=True).run(first=True)
    assert isinstance(error, InputError)
    assert words in str(error) and "localisation" in str(error) and "start" not in str(error)


def test_a_start_that_is_only_written_down_is_still_refused():
    mission = standing(*OVERLAPS["cells"][:2])
    with pytest.raises(InputError, match="overlapping an obstacle on the map"):
        tlrrt_ros.plan(mission)
    coordinator = Coordinator(mission, wall=iter(range(0, 10**6, 10)).__next__)
    search = coordinator.step()
    coordinator.finish(search, search.run(first=True))
    assert coordinator.step() is None and "starts at" in coordinator.status.message
    coordinator.set_positions({"a": mission.robots[0].start})
    assert coordinator.step().run(first=True).prefix[0].tolist() == mission.starts.tolist()


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_after_a_jump_into_a_wall_the_robot_goes_no_deeper(drive):
    loop = in_the_south_corridor(drive=drive)
    loop.supervisor.pause()
    loop.run(1)
    loop.simulator.positions[0, 1], then = 1 - RADIUS + 0.12, len(loop.track) + 1
    loop.run(1)
    loop.supervisor.resume()
    finishes(loop)
    gaps = shapely.distance(WALL, shapely.points(loop.track[then:, 0]))
    assert gaps[0] < RADIUS - 0.1 and gaps.min() > gaps[0] - 0.005


def test_a_wall_that_grows_into_a_robot_is_backed_out_of():
    loop = in_the_south_corridor()
    loop.supervisor.pause()
    loop.run(1)
    loop.simulator.positions[0, 1] = 0.62
    thicker = building((2.2, 0.7, 3, 1))
    loop.coordinator.set_map(thicker)
    loop.run(1)
    loop.supervisor.resume()
    finishes(loop, thicker)


def test_a_door_that_has_grown_too_tight_is_left_along_its_length():
    door = building((2.4, 0, 2.6, 0.4), (2.4, 0.6, 2.6, 1))
    mission = resumed(standing(Workspace(grid=door), (2.55, 0.5)))
    ((x, y),) = way_out(mission)
    assert x > 2.7 and y == pytest.approx(0.5, abs=0.05)
    assert not check(mission, SearchRequest(mission, measured=True).run(first=True))


def test_the_way_out_keeps_to_the_task():
    document = {
        "workspace": {"bounds": [[0, 0], [4, 4]]},
        "regions": {"wet": {"box": [[1.9, 0.12], [2.02, 1]]}},
        "robots": {"a": {"start": [2, 1.5], "radius": 0.15}},
        "task": "G !a.wet",
    }
    mission = resumed(parse_mission(document).starting_at(np.array([[2, 0.1]])))
    plan = SearchRequest(mission, measured=True).run(first=True)
    assert plan.prefix[1, 0, 0] > 2.02 and not check(mission, plan)


@pytest.mark.parametrize("size", [2, 3])
def test_a_row_of_robots_pressed_against_a_wall_comes_apart(size):
    robots = {f"r{k}": {"start": [1 + k] + [1] * (size - 1), "radius": 0.15} for k in range(3)}
    document = {"workspace": {"bounds": [[0] * size, [4] * size]}, "robots": robots, "task": "true"}
    mission = parse_mission(document).with_margin(0.05)
    starts = mission.starts
    starts[:, 0] = 0.1, 0.39, 0.68
    mission = resumed(mission.starting_at(starts))
    plan = SearchRequest(mission, measured=True).run(first=True)
    assert not check(mission, plan) and runnable(plan, None)


def test_two_estimates_that_overlap_by_a_centimetre_get_a_first_plan_and_part():
    mission = mission_for("F a.drop")
    other = replace(mission.robots[0], name="b", start=(1.2, 1.49))
    loop = ClosedLoop(replace(mission, robots=(*mission.robots, other)), first=True)
    assert loop.run(30, state("done")), loop.report.message
    apart = np.linalg.norm(loop.track[:, 0] - loop.track[:, 1], axis=1)
    assert apart.min() == pytest.approx(0.29) and len(loop.plans) == 1


@pytest.mark.parametrize(
    "route, fine",
    [([0.19, 0.4], True), ([0.19, 0.195], False), ([0.19, -0.4], False), ([0.05, 0.4], False)],
    ids=["apart", "not far enough", "through", "deep"],
)
def test_only_a_first_move_that_parts_two_robots_is_admitted(route, fine):
    plan = plan_along(together([[0, 0]] * 2, [[1, 0]] * 2))
    path = together([[0, 0]] * 2, [[x, 0] for x in route])
    mission = resumed(plan.mission.starting_at(path[0]))
    plan = replace(plan, prefix=path, cycle=path[-1:], mission=mission)
    assert any("collide" in fault for fault in check(mission, plan)) != fine
    if not fine:
        with pytest.raises(InputError, match="collide in move 0"):
            runnable(plan, None)


@pytest.mark.parametrize(
    "route, resumes, faults",
    [
        ([(2.5, 0.9), (2.5, 0.5)], True, 0),
        ([(2.5, 0.9), (2.5, 0.5)], False, 1),
        ([(2.5, 0.9), (2.5, 0.88), (2.5, 0.5)], True, 2),
        ([(2.5, 0.9), (1.5, 1.1)], True, 1),
        ([(2.5, 1.1), (2.5, 0.5)], True, 1),
    ],
    ids=["out", "no replan", "not out", "deeper", "from inside"],
)
def test_the_checker_excuses_only_a_true_way_out(route, resumes, faults):
    mission = replace(standing(Workspace(grid=building()), route[0]), task=None)
    plan = replace(plan_along([[point] for point in route]), mission=None)
    found = check(resumed(mission) if resumes else mission, plan)
    assert len(found) == faults and all("hits an obstacle" in fault for fault in found)


def seeing(loop, discs):
    """Let the executor's reports carry whatever is in the list `discs` at the time."""
    hear = loop.coordinator.hear_report
    loop.coordinator.hear_report = lambda text: hear(
        replace(Report.from_json(text), seen=tuple(discs)).to_json()
    )


def test_a_sighting_within_the_disc_is_named_and_its_changes_do_not_block_the_way_out():
    loop, discs = in_the_south_corridor(), []
    seeing(loop, discs)
    loop.supervisor.pause()
    loop.run(1)
    x, y = loop.positions[0]
    discs.append((x + RADIUS + 0.07, y, 0.1))
    assert loop.run(2, lambda _: loop.coordinator.directive.hold)
    assert "something that the lasers see blocks" in loop.coordinator.directive.reason
    loop.run(1)
    discs.append((0.2, 2.8, 0.1))
    loop.run(1)
    loop.supervisor.resume()
    finishes(loop)


def test_a_sighting_on_top_of_a_robot_holds_it_until_that_is_gone():
    loop, discs = in_the_south_corridor(), []
    seeing(loop, discs)
    discs.append((*loop.positions[0], 0.6))
    loop.run(3)
    assert loop.report.state == "holding"
    assert "inside something that the lasers see" in loop.report.message
    discs.clear()
    assert loop.run(30, state("done"))


@pytest.mark.parametrize(
    "change, words",
    [("set_keepout", "the keepout mask blocks"), ("set_map", "the new map blocks")],
)
def test_a_hold_names_its_cause_whatever_else_is_seen(change, words):
    loop = ClosedLoop(mission_for(ERRAND), first=True)
    seeing(loop, [(0.2, 2.8, 0.1)])
    loop.run(1)
    getattr(loop.coordinator, change)(building((3.2, 0, 3.4, 3)))
    assert loop.run(1, lambda report: words in report.message)


def test_robots_on_a_map_of_probabilities_are_told_of_the_threshold():
    grid = replace(building(), values=np.full((30, 45), 20, np.int8))
    error = SearchRequest(standing(Workspace(grid=grid), (1, 1)), measured=True).run()
    assert "occupied_from: 50" in str(error) and "start" not in str(error)
