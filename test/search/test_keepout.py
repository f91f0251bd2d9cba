"""Plans round keepout masks, and proofs that a mask leaves none."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from masks import area_of, mask_of, random_mask
from sketch import box, save_map, sketch, team

from tlrrt_ros import check, load_mission, parse_mission, plan
from tlrrt_ros.errors import NoPlanError
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.search.proof import prove_impossible
from tlrrt_ros.world.grid import Grid

pytestmark = pytest.mark.usefixtures("compiled")
ENDS = {"west": box(0.5, 0.5, 1.5, 5.5), "east": box(8.8, 0.5, 9.5, 5.5)}
FIRST = {"first": True, "time_limit": 120}


def mission_of(mask, robots, task, margin=0.0, obstacles=(), regions=ENDS):
    spec = sketch((10, 6), obstacles, regions, robots, task, planner={"margin": margin})
    mission = parse_mission(spec)
    return replace(mission, workspace=replace(mission.workspace, keepout=mask))


def clearance(mask, waypoints):
    """The least distance of each robot's centre from the mask."""
    tracks = np.concatenate([waypoints, waypoints[-1:]]).swapaxes(0, 1)
    return area_of(mask).distance(shapely.linestrings(tracks))


@pytest.mark.parametrize("margin", [0.0, 0.1])
@pytest.mark.parametrize("radius", [0.1, 0.45])
def test_the_refined_way_overhangs_the_mask_and_is_the_shortest(radius, margin):
    mask = mask_of((4, 0, 6, 4))
    mission = mission_of(mask, team(radius, a=(1, 1)), "F a.east", margin)
    found = plan(mission, time_limit=120)
    assert margin - 1e-9 <= clearance(mask, found.waypoints)[0] < margin + 0.01
    tangent = np.sqrt(18 - margin**2) + margin * (np.pi / 4 + np.arcsin(margin / 18**0.5))
    assert found.cost.prefix == pytest.approx(tangent + 4.8 + margin, rel=0.005)


@pytest.mark.parametrize("options", [{}, {"sampling": "uniform"}, {"look_ahead": False}])
@pytest.mark.parametrize("seed", range(3))
def test_robots_of_all_sizes_keep_the_margin(seed, options):
    mask = random_mask(np.random.default_rng(seed), 0.1 * seed)
    robots = team([0.1, 0.45], a=(0.3, 1), b=(0.55, 4))
    mission = mission_of(mask, robots, "GF a.east & GF a.west & F b.east", 0.08)
    assert (clearance(mask, plan(mission, **FIRST, **options).waypoints) > 0.08 - 1e-9).all()


def test_a_bent_lane_far_narrower_than_the_robot_is_found():
    values = mask_of((2, 0, 8, 6), resolution=0.05).values
    values[20:23, :103] = values[20:100, 100:103] = values[97:100, 100:] = 0
    mask = Grid(values, 0.05, (0.0, 0.0, 0.0))
    found = plan(mission_of(mask, team(0.5, a=(1, 3)), "F a.east", 0.05), **FIRST)
    assert clearance(mask, found.waypoints)[0] > 0.05 - 1e-9


@pytest.mark.parametrize("depth", [0.05, 2])
def test_a_gap_between_a_wall_and_the_mask_is_found(depth):
    """The centre has 4 cm: the body keeps off the wall, and overhangs the mask."""
    mask = mask_of((3, 0, 3.05, 3), (3, 3 - depth, 7, 3), resolution=0.05)
    wall = [box(2.5, 3.54, 7.5, 6)]
    found = plan(mission_of(mask, team(0.4, a=(1, 1)), "F a.east", 0.05, wall), **FIRST)
    assert clearance(mask, found.waypoints)[0] > 0.05 - 1e-9


@pytest.mark.parametrize("margin", [0.0, 0.1])
@pytest.mark.parametrize("start", [(3.97, 3), (4, 3), (4, 1), (4, 4)])
def test_a_start_in_the_margin_or_on_the_outline_is_led_clear(start, margin):
    mask = mask_of((4, 0, 6, 4), (3, 0, 4, 1))
    robots = team([0.4, 0.1], a=start, b=(6.02, 2))
    mission = mission_of(mask, robots, "F a.east & F b.west", margin)
    found = plan(mission, **FIRST)
    assert not check(mission, found)
    assert (clearance(mask, found.waypoints[1:]) >= margin - 1e-9).all()


def test_a_lane_narrower_than_the_margin_blames_the_margin():
    mask = mask_of((4, 0, 6, 3), (4, 3.1, 6, 6))
    with pytest.raises(NoPlanError, match=r"margin of 0\.1 m alone stands in the way"):
        plan(mission_of(mask, team(a=(1, 1)), "F a.east", 0.1), time_limit=120)


@pytest.mark.parametrize(
    ("boxes", "obstacles", "expected"),
    [
        ([(5, 0, 5.1, 6)], [], "the keepout mask bars a from every way to east"),
        ([(5, 0, 5.1, 3)], [box(4, 3.2, 6, 6)], "the keepout mask bars a from every way to east"),
        ([(8.7, 0, 10, 6)], [], "the keepout mask covers all of east that has room for a"),
        ([(2, 2, 3, 3)], [box(5, 0, 6, 6)], "east is walled off from a"),
    ],
)
def test_a_proof_blames_the_mask_only_if_it_is_the_cause(boxes, obstacles, expected):
    mission = mission_of(mask_of(*boxes), team(a=(1, 1)), "F a.east", 0.05, obstacles)
    assert str(prove_impossible(mission)).endswith(expected)


@pytest.mark.parametrize(
    ("mask", "obstacles"),
    [
        (mask_of((5, 0, 5.1, 3), (5, 3.1, 5.1, 6)), []),  # a lane of one cell
        (mask_of((5, 0, 5.1, 3)), [box(4, 3.3, 6, 6)]),  # on the outline, touching the wall
        (mask_of((4, 0, 5, 3), (5, 3, 6, 6)), []),  # through the corner where two blocks meet
        (mask_of((8.8, 0, 10, 6)), []),  # the region shares the mask's outline
        (mask_of((5, 0, 6, 5), size=(10, 5)), []),  # beyond the mask's edge
        (mask_of((5, 0, 6, 6), value=99), []),
        (mask_of((5, 0, 6, 6), value=-1), []),
    ],
)
def test_nothing_is_claimed_while_a_valid_way_remains(mask, obstacles):
    assert prove_impossible(mission_of(mask, team(a=(1, 1)), "F a.east", 0.2, obstacles)) is None


@pytest.mark.parametrize("open_row", [None, 150, 151])
def test_a_ragged_mask_is_coarsened_on_the_robots_side(open_row):
    values = (np.random.default_rng(0).random((301, 501)) < 0.08).astype(np.int8) * 100
    values[:, :100], values[:, 200:241], values[:, 430:] = 0, 100, 0
    if open_row:
        values[open_row] = 0
    mission = mission_of(Grid(values, 0.02, (0.0, 0.0, 0.0)), team(a=(1, 1)), "F a.east")
    assert (prove_impossible(mission) is None) == bool(open_row)


def test_a_proof_on_a_map_of_probabilities_names_occupied_from():
    mission = mission_of(None, team(a=(1, 1)), "F a.east")
    for value in (10, 100):
        error = prove_impossible(mission.with_grid(mask_of((5, 0, 6, 6), value=value)))
        assert "walled off" in str(error) and ("occupied_from" in str(error)) == (value == 10)


def test_the_judge_passes_a_plan_round_a_turned_mask_and_fails_one_without(judge, shared, tmp_path):
    free = np.ones((20, 12), bool)
    free[:, :3] = False
    spec = yaml.safe_load((shared / "missions/real/depot_delivery.yaml").read_text())
    spec["workspace"]["map"] = str(shared / "maps/depot/depot.yaml")
    spec["workspace"]["keepout"] = save_map(tmp_path / "mask.yaml", free, 0.2, (7.8, 2.5, 0.2))
    (tmp_path / "mission.yaml").write_text(yaml.safe_dump(spec, sort_keys=False))
    mission, judged = (
        load_mission(tmp_path / "mission.yaml"),
        judge.Mission(tmp_path / "mission.yaml"),
    )
    assert not list(judge.faults(judged, json.loads(plan_to_json(plan(mission, **FIRST)))))
    blind = plan(replace(mission, workspace=replace(mission.workspace, keepout=None)), **FIRST)
    assert "keepout" in " ".join(judge.faults(judged, json.loads(plan_to_json(blind))))
    assert "enters the keepout mask" in check(mission, blind)[0]
