"""What is proved impossible, what is blamed and why; and what lies just on the other side."""

from dataclasses import replace

import numpy as np
import pytest
from sketch import box, disc, save_map, sketch, team

from tlrrt_ros.logic.formula import FALSE
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.read import apply_task, load_mission, parse_mission
from tlrrt_ros.search.proof import prove_impossible

REGIONS = {
    "home": box(0, 0, 2, 2),
    "desk": box(2, 0, 3, 1),  # touches home
    "shelf": box(2, 1, 3, 2),  # touches home and desk
    "both": box(2, 0, 3, 2),
    "hall": box(0, 0, 4, 6),
    "dock": disc(3, 5, 0.5),
    "spot": disc(1, 5, 0.2),
    "pad": disc(1, 3.5, 0.33),
    "door": box(4, 2, 6, 4),
    "lab": box(8, 1, 9, 2),
    "store": box(8, 4, 9, 5),
    "nook": box(9.3, 5.3, 11, 7),  # the bounds leave little of it
    "wall": box(4.6, 0, 5.4, 1),
    "skirt": box(4.3, 0, 4.5, 1),
    "street": box(20, 20, 21, 21),
    "moat": {
        "polygon": [[7.5, 0.5], [9.5, 0.5], [9.5, 2.5], [7.5, 2.5]],
        "holes": [[[7.6, 0.6], [9.4, 0.6], [9.4, 2.4], [7.6, 2.4]]],
    },
}


def rooms(task, door=1.0, radius=0.3, **more):
    """Two rooms with a door at (5, 3). a starts in home, b on its edge and c on shelf's."""
    walls = [box(4.5, 0, 5.5, 3 - door / 2), box(4.5, 3 + door / 2, 5.5, 6)]
    robots = team(radius, a=(1, 1.5), b=(2, 1.5), c=(3, 1.5))
    return parse_mission(sketch((10, 6), walls, REGIONS, robots, task, **more))


def reason(mission, **options):
    error = prove_impossible(mission, **options)
    return str(error) if error else ""


CLUTTER = "GF c.hall & F c.store"
WITHOUT_A_MAP = [
    (["false"], "`false` is a contradiction"),
    (["F(a.lab & !a.lab)"], "is a contradiction"),
    (["F a.lab", "G !a.lab"], "`F a.lab` and `G !a.lab` contradict each other"),
    (["GF b.lab", "FG !any.lab"], "contradict each other"),
    (["F a.lab", "G(a.lab -> F b.lab)", "G !b.lab"], "contradict each other"),
    (["F all.moat", "G !(a.moat & b.moat)"], "contradict each other"),
    (["F(a.lab & a.dock)"], "lab and dock are disjoint, so no robot can be in both at once"),
    (["FG a.lab", "GF a.dock"], "lab and dock are disjoint"),
    (["F(a.lab & a.moat)"], "lab and moat are disjoint"),
    (["!a.lab U a.dock", "!a.dock U a.spot", "!a.spot U a.lab"], "are disjoint"),
    (["F(b.dock & !b.hall)"], "dock lies inside hall"),
    (["F(any.lab & any.store & any.dock & any.spot)"], "in two of store, lab, dock and spot"),
    (["G !a.home"], "the start already breaks `G !a.home`: a starts in home"),
    (["G !b.home"], "b starts in home"),
    (["a.dock U a.lab"], "a starts outside dock and lab"),
    (["any.lab"], "a, b and c start outside lab"),
    (["F(a.spot & b.spot)"], "a and b do not fit into spot at once"),
    (["GF all.pad"], "a, b and c do not fit into pad at once"),
]
WITH_THE_MAP = [
    (["F a.wall"], "wall lies inside an obstacle"),
    (["F a.street"], "street lies outside the workspace"),
    (["F a.skirt"], "all of skirt is too close to a wall or an obstacle for a (0.6 m wide)"),
    (["F a.lab", "G !a.door"], "a cannot reach lab without entering door"),
    (["F a.lab", "G !a.moat"], "a cannot reach lab without entering moat"),
    (["!any.door U any.lab"], "a, b and c cannot reach lab without entering door"),
    (["a.home U a.dock"], "a cannot pass between home and dock without being outside both"),
    (["GF a.lab", "GF a.dock", "FG !a.door"], "get from lab to dock without entering door"),
    (["F(a.both & !a.desk & !a.shelf)"], "cannot be in both without being in desk or shelf"),
    (["F a.lab", "G(a.door -> b.wall)"], "without entering door; and wall lies inside an"),
    (["F a.dock", "G(a.dock -> F b.dock)", "G(b.dock -> F b.wall)"], "wall lies inside an"),
    (["F(a.nook & b.nook)"], "a and b do not fit into nook at once"),
]


@pytest.mark.parametrize(("blame", "words"), WITHOUT_A_MAP + WITH_THE_MAP)
def test_only_the_guilty_parts_are_blamed(blame, words):
    mission = rooms(" & ".join([CLUTTER, *(f"({part})" for part in blame)]))
    error = prove_impossible(mission)
    assert error.exit_status == 3
    assert words in str(error)
    assert [part.strip("()") for part in error.blame] == [part.strip("()") for part in blame]
    expected = str(error) if (blame, words) in WITHOUT_A_MAP else ""
    assert reason(mission, quick=True) == expected


@pytest.mark.parametrize(
    "task",
    [
        "true",
        "F(a.home & a.desk & a.shelf)",  # at one point
        "a.home U a.desk",
        "G(b.home & b.shelf) & F b.desk",  # along an edge
        "F(a.pad & b.pad)",
        "F(any.lab & any.store & any.dock)",
        "F a.lab & F !a.lab & GF a.dock & GF !a.dock",
        "F a.wall | F a.lab",
        "G(a.wall -> F a.street)",
        "GF a.lab & GF a.store & FG !a.door",
        "!a.lab U a.door",
    ],
)
def test_possible_tasks_are_left_alone(task):
    assert prove_impossible(rooms(task)) is None


def test_blame_is_in_the_users_names():
    mission = rooms("rounds & safe", define={"rounds": "GF(a.lab & F a.dock)", "safe": "G !a.lab"})
    assert prove_impossible(mission).blame == ("rounds", "safe")


@pytest.mark.parametrize(
    ("task", "door", "radius", "words"),
    [
        ("F a.lab", 0, 0.3, "lab is walled off from a"),
        ("F a.lab", 0, 0, "lab is walled off from a"),
        (
            "F a.lab",
            0.599,
            0.3,
            "narrow for a (0.6 m wide): the gap at (5.00, 3.00) is about 0.599",
        ),
        ("F any.lab", 0.5, 0.3, "every way to lab is too narrow for a, b and c"),
        ("F all.lab", 0.5, [0.2, 0.3, 0.2], "every way to lab is too narrow for b (0.6 m wide)"),
        ("F(any.lab & any.store)", 0.5, [0.2, 0.3, 0.3], "lab and store are disjoint"),
    ],
)
def test_doors(task, door, radius, words):
    assert words in reason(rooms(task, door, radius))


def test_a_door_that_just_fits_is_open_whatever_the_margin():
    assert not reason(rooms("F all.lab", 0.6, planner={"margin": 0.2}))
    assert not reason(rooms("F any.lab", 0.5, [0.3, 0.25, 0.4]))


@pytest.mark.parametrize(("radius", "impossible"), [(0.5, False), (0.501, True)])
def test_a_slanted_gap_between_a_disc_and_a_corner(radius, impossible):
    walls = [disc(3, 0, 4), {"polygon": [[6, 4], [7, 10], [6, 10]]}]  # 5 - 4 apart
    spec = sketch((12, 10), walls, {"goal": disc(11, 5, 1)}, team(radius, a=(1, 8)), "F a.goal")
    assert ("too narrow" in reason(parse_mission(spec))) == impossible


@pytest.mark.parametrize("yaw", [0, 2.0])
@pytest.mark.parametrize(("radius", "impossible"), [(0.25, False), (0.253, True)])
def test_a_slanted_door_on_a_map(tmp_path, yaw, radius, impossible):
    free = np.ones((40, 60), bool)
    free[:18, 28], free[22:, 32] = False, False  # the corners are 3 by 4 cells apart
    turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
    start, goal = (np.array([[1, 2], [5, 2]]) @ turn + [7, -3]).tolist()
    spec = {
        "workspace": {"map": save_map(tmp_path / "map.yaml", free, 0.1, (7, -3, yaw))},
        "regions": {"goal": disc(*goal, 0.5)},
        "robots": team(radius, a=start),
        "task": "F a.goal",
    }
    found = reason(parse_mission(spec, folder=tmp_path))
    assert ("is about 0.5 m" in found, bool(found)) == (impossible, impossible)


@pytest.mark.parametrize(
    ("region", "words"), [("beyond", "is walled off"), ("solid", "holds no free part of the map")]
)
def test_a_point_does_not_slip_between_cells_that_touch_at_a_corner(tmp_path, region, words):
    free = ~np.eye(20, dtype=bool)
    spec = {
        "workspace": {"map": save_map(tmp_path / "map.yaml", free, 1)},
        "regions": {"beyond": box(1, 15, 2, 16), "solid": box(3, 3, 4, 4)},
        "robots": team(0, a=(15, 2)),
        "task": f"F a.{region}",
    }
    assert words in reason(parse_mission(spec, folder=tmp_path))


@pytest.mark.parametrize(
    ("task", "gap", "words"),
    [
        ("F a.far", 0, "far is walled off from a"),
        ("F a.far", 0.399, "every way to far is too narrow for a (0.4 m wide)"),
        ("F a.far", 0.4, None),
        ("F a.far & G !a.cloud", 1, "a cannot reach far without entering cloud"),
        ("F a.far & G !a.puff", 1, None),
        ("F a.wall", 1, "wall lies inside an obstacle"),
        ("F(a.far & a.wall)", 1, "far and wall are disjoint"),
        ("F all.perch", 1, "a and b do not fit into perch"),
        ("a.low U a.high", 1, None),
        ("a.low U a.far", 1, "without being outside both"),
    ],
)
def test_three_dimensions(task, gap, words):
    regions = {"far": disc(9, 1, 1, 0.5), "wall": box(4, 0, 0, 5, 1, 1)}
    regions |= {"cloud": disc(7, 1, 1, 1.3), "puff": disc(7, 1, 1, 1.1)}
    regions |= {"low": box(0, 0, 0, 2, 1, 1), "high": box(2, 1, 1, 3, 2, 2)}  # one corner in common
    regions |= {"perch": disc(2, 1, 1, 0.19)}
    robots = team(0.2, a=(1, 0.5, 0.5), b=(2, 0.5, 0.5))
    mission = parse_mission(
        sketch((10, 2, 2), [box(4, 0, 0, 5, 2, 2 - gap)], regions, robots, task)
    )
    assert words in reason(mission) if words else not reason(mission)


def wide(parts):
    regions = {f"s{i}": disc(1 + i % 8, 2 + i // 8, 0.3) for i in range(40)}
    regions["rock"] = box(9, 9, 10, 10)
    robots = team(0.1, **{f"r{i}": (0.5 + 0.4 * i, 0.5) for i in range(20)})
    return parse_mission(sketch((10, 10), [regions["rock"]], regions, robots, " & ".join(parts)))


def test_a_clash_among_forty_goals():
    goals = [f"GF r{i // 2}.s{i}" for i in range(40)]
    assert not reason(wide(goals))
    assert prove_impossible(wide([*goals, "FG r7.s14"]), quick=True).blame == (
        goals[15],
        "FG r7.s14",
    )


def test_a_long_chain_of_responses():
    chain = ["F r0.s0", *(f"G(r0.s{i} -> F r0.s{i + 1})" for i in range(12))]
    tour = [f"F r1.s{i}" for i in range(25)]
    assert not reason(wide([*chain, *tour]))
    assert prove_impossible(wide([*chain, *tour, "G !r0.s12"])).blame == (*chain, "G !r0.s12")


def test_a_part_too_large_to_translate_is_still_looked_into():
    tour = "G(r1.s0 -> " + " & ".join(f"F r0.s{i}" for i in range(25)) + " & F r0.rock)"
    assert "rock lies inside an obstacle" in reason(wide([tour, "F r1.s0"]))


def test_a_replan_is_judged_by_what_is_owed():
    mission = rooms("F a.lab & F a.dock", door=0)
    lab, dock = mission.parts
    assert not reason(replace(mission, resume=Resume("id", (dock,))))
    assert "the rest of the task is impossible" in reason(
        replace(mission, resume=Resume("id", (lab,)))
    )
    broken = replace(mission, resume=Resume("id", (dock, FALSE.labelled("G !a.pad"))))
    assert prove_impossible(broken, quick=True).blame == ("G !a.pad",)


def test_stop_ends_it_without_a_claim():
    assert prove_impossible(rooms("F a.wall"), stop=lambda: True) is None


def test_a_real_building(shared):
    mission = load_mission(shared / "missions/real/stata_rendezvous.yaml")
    wider = replace(mission, robots=tuple(replace(robot, radius=0.75) for robot in mission.robots))
    assert "every way to atrium is too narrow for c" in reason(apply_task(wider, "GF c.atrium"))


def test_no_shared_mission_is_called_impossible(shared):
    files = sorted(shared.glob("missions/*/*.yaml"))
    assert files
    assert [file.name for file in files if prove_impossible(load_mission(file))] == []
