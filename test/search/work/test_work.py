"""Plans for groups, counts, bodies, actions and jobs."""

import logging
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import yaml
from fleet_scenes import REGIONS
from workshop import ACTIONS, CARRY, sections, shop

from benchmarks import backlog
from benchmarks import jobs as studies
from tlrrt_ros import ImpossibleError, InputError, NoPlanError, check, parse_mission, plan
from tlrrt_ros.mission.mission import Measure, Resume
from tlrrt_ros.mission.work import Doing

pytestmark = pytest.mark.usefixtures("compiled")


def first(mission, **options):
    found = plan(mission, **{"first": True, **options})
    assert check(mission, found) == [] and found.stats["refused"] == 0
    return found


def order(found, robot=None):
    return [x.job or x.action for x in found.performances if robot in (None, x.robot)]


@pytest.mark.parametrize("divide", ["rule", "wall"])
def test_robots_on_either_side_of_a_divide_each_do_the_jobs_there(divide):
    jobs = {"j": {"steps": "load"}, "k": {"steps": "scan"}}
    given = sections("G !any.middle" if divide == "rule" else None, jobs=jobs)
    if divide == "wall":
        given["workspace"]["obstacles"] = [{"box": [[1.9, 0], [2.1, 3]]}]
    found = first(parse_mission(given))
    assert (order(found, "a"), order(found, "b")) == (["j"], ["k"])


@pytest.mark.parametrize(
    "rule", ["G !a.load", "G(a.load -> b.w)", "(!a.load U a.e)", "G at_most(1).load"]
)
def test_a_task_may_forbid_an_action_that_nothing_asks_for(rule):
    found = first(shop(f"GF a.w & GF a.e & {rule}"))
    assert not found.performances and found.cost.cycle > 5


def test_a_replan_waits_for_a_tied_and_confirmed_action_before_it_begins_a_job():
    mission = shop("(!a.middle U b.dock) & F a.e", jobs={"j": {**CARRY, "by": "a"}})
    resume = Resume("", mission.owed, doing=(Doing("b", "dock", tied=True),))
    assert order(first(mission.starting_at(mission.starts, resume))) == ["dock", "j", "j"]


def test_half_of_a_hundred_robots_gather():
    robots = {f"r{k}": {"start": [1 + k % 10, 1 + k // 10], "radius": 0.2} for k in range(100)}
    world = {
        "workspace": {"bounds": [[0, 0], [24, 12]]},
        "regions": {"zone": {"box": [[13, 0], [24, 12]]}},
    }
    found = first(parse_mission({**world, "robots": robots, "task": "F at_least(50).zone"}))
    assert (found.prefix[-1, :, 0] >= 13).sum() == 50


@pytest.mark.parametrize("inside", ["touching", "whole"])
@pytest.mark.parametrize("shape", ["box", "center", "polygon"])
def test_bodies_of_two_sizes_go_in_and_keep_out(inside, shape):
    wet = {
        "box": {"box": [[1.5, 1], [2.5, 2]]},
        "center": {"center": [2, 1.5], "radius": 0.5},
        "polygon": {"polygon": [[1.4, 1], [2.6, 1], [2, 2.2]]},
    }[shape]
    data = sections(
        "F a.e & G !a.wet & F b.wet", "w e", regions={**REGIONS, "wet": {**wet, "inside": inside}}
    )
    data["robots"]["b"]["radius"] = 0.25
    first(parse_mission(data))


@pytest.mark.parametrize(
    "task",
    [
        "GF a.load & G(a.load -> (a.load U (!a.load U a.unload)))",
        "GF a.load",
        "F(a.load & b.unload) & F any.scan",
        "G(a.middle -> b.hold) & F a.e & G !b.middle",
        "(!a.middle U b.dock) & F a.ne & FG b.se",
        "each r in all (F r.load) & G at_most(1).load",
    ],
)
def test_actions_are_atoms(task):
    starts = "w sw" if "hold" in task else "w e"
    found = first(shop(task, starts))
    assert found.performances and found.stays == ("GF" not in task)


@pytest.mark.parametrize(
    "rule", ["G(a.load -> F a.unload)", "G(a.load -> (a.load U (!a.load U a.unload)))"]
)
@pytest.mark.parametrize("rest", ["F a.load", "F a.load & GF a.nw & GF a.ne"])
def test_an_action_that_is_owed_once_is_done_once(rule, rest):
    found = first(shop(f"{rest} & {rule}", "w"))
    assert order(found) == ["load", "unload"]
    assert found.performances[-1].last < len(found.prefix)
    assert found.stays == ("GF" not in rest)


@pytest.mark.parametrize(
    "task",
    [
        "G(a.strip -> F a.load) & F a.se",
        "G(a.strip -> F a.load) & GF a.se & GF a.nw",
        "G(a.strip -> F a.nw) & GF a.load & GF a.unload",
    ],
)
def test_the_task_may_react_to_a_region_on_the_way(task):
    regions = {**REGIONS, "strip": {"box": [[1.7, 0], [2.3, 3]]}}
    assert "load" in order(first(shop(task, "w", regions=regions)))


def test_an_action_that_nothing_asks_for_is_not_done():
    assert first(shop("F a.sw & G(a.load -> F a.unload)")).performances == ()


@pytest.mark.parametrize(
    "task",
    [
        "G at_most(1).middle & FG all.west",
        "(!a.sw U b.ne) & GF b.nw & GF b.e",
        "G(a.load -> (a.load U (!a.load U a.unload))) & G !b.load",
        "F a.e & G(a.e -> G a.e)",
    ],
)
def test_jobs_are_done_beside_a_task(task):
    jobs = {"j": {**CARRY, "by": "a"}, "k": {**CARRY, "after": "m"}, "m": {"steps": "scan"}}
    assert len(first(shop(task, floor="door", jobs=jobs)).performances) >= 5


@pytest.mark.parametrize("objective", ["length", "time"])
def test_the_work_is_spread(objective):
    mission = studies.deliveries(4, 8)
    mission = replace(mission, settings=replace(mission.settings, objective=Measure(objective)))
    found = first(mission)
    assert all(2 <= len(order(found, name)) <= 6 for name in mission.names)


@pytest.mark.parametrize("work", ["jobs", "task"])
def test_the_fast_robot_gets_the_far_job(work):
    def far_robot(objective):
        robots = {"slow": {"start": [3, 1], "radius": 0.2, "max_speed": 0.2}}
        robots["fast"] = {"start": [1, 1], "radius": 0.2, "max_speed": 2}
        regions = {
            "far": {"center": [19, 1], "radius": 0.4},
            "near": {"center": [1, 3], "radius": 0.4},
        }
        jobs = {
            "actions": {f"at_{x}": {"at": x} for x in regions},
            "jobs": {x: {"steps": f"at_{x}"} for x in regions},
        }
        given = jobs if work == "jobs" else {"task": "F any.far & F any.near"}
        world = {"workspace": {"bounds": [[0, 0], [20, 4]]}, "regions": regions, "robots": robots}
        found = first(parse_mission({**world, **given, "planner": {"objective": objective}}))
        return found.robots[found.prefix[..., 0].max(axis=0).argmax()]

    assert (far_robot("time"), far_robot("length")) == ("fast", "slow")


def test_an_urgent_job_comes_first_and_after_what_it_needs():
    jobs = {"near": {"steps": "load"}, "far": {"steps": "scan", "priority": 1}}
    assert order(first(shop(starts="w", jobs=jobs))) == ["far", "near"]
    jobs |= {"top": {"steps": "hold", "priority": 2, "after": "near"}}
    assert order(first(shop(starts="w", jobs=jobs))) == ["far", "near", "top"]


def test_an_urgent_job_is_next_as_soon_as_it_is_ready():
    jobs = {name: {**CARRY, "by": "a"} for name in ("x", "y", "z")}
    jobs["top"] = {"steps": "scan", "by": "a", "priority": 1, "after": "clear"}
    jobs["clear"] = {"steps": "dock", "by": "b"}
    done = order(first(shop(jobs=jobs)), "a")
    assert done.index("top") in (0, 2) and len(done) == 7


def test_a_seed_gives_one_plan():
    one, other = (first(studies.deliveries(3, 5), seed=4) for _ in range(2))
    assert np.array_equal(one.prefix, other.prefix) and one.performances == other.performances


@pytest.mark.parametrize("use", [{"jobs": {"j": {**CARRY, "by": "a"}}}, {"task": "F a.unload"}])
def test_an_action_out_of_reach_is_a_mistake_at_its_line(use):
    data = sections(
        **use, workspace={"bounds": [[0, 0], [4, 3]], "obstacles": [{"box": [[1.9, 0], [2.1, 3]]}]}
    )
    text = yaml.safe_dump(data, sort_keys=False)
    with pytest.raises(
        InputError, match="(?s)perform 'unload' can reach 'se'.*walled off"
    ) as caught:
        plan(parse_mission(text))
    assert text.splitlines()[caught.value.line - 1].strip() == "at: se"


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("F a.load & G !a.load", "contradict each other"),
        ("F a.unload & G !a.east", "se lies inside east"),
        ("F at_least(3).middle & G at_most(2).middle", "contradict each other"),
        ("F(at_least(2).west & at_least(3).east)", "disjoint"),
        ("F at_least(3).nook", "do not fit into nook"),
        ("F a.slot", "the body of a does not fit into slot"),
        ("F a.e & G !a.strip", "without entering strip"),
    ],
)
def test_what_is_impossible_is_explained(task, words):
    regions = {**REGIONS, "nook": {"center": [2, 2.5], "radius": 0.1}}
    regions["slot"] = {"center": [2, 0.5], "radius": 0.1, "inside": "whole"}
    regions["strip"] = {"box": [[2, 0.25], [2.1, 3]], "inside": "touching"}
    with pytest.raises(ImpossibleError, match=words):
        plan(shop(task, "w e nw se", regions=regions, actions=ACTIONS))


def test_a_job_that_no_one_robot_can_do_is_not_blamed_on_the_time_limit():
    walled = {"bounds": [[0, 0], [4, 3]], "obstacles": [{"box": [[1.9, 0], [2.1, 3]]}]}
    with pytest.raises(NoPlanError, match=r"any robot to do j\. One robot .* to spare\.$"):
        plan(shop(jobs={"j": CARRY}, workspace=walled))


def test_a_task_that_forbids_a_step_of_a_job_is_impossible():
    jobs = {"j": {**CARRY, "by": "a"}}
    with pytest.raises(ImpossibleError, match="`G !a.load` and `load for the job j` contradict"):
        plan(shop("G !a.load", jobs=jobs))
    assert order(first(shop("G !b.load", jobs=jobs))) == ["j", "j"]


@pytest.mark.parametrize("seed", range(12))
def test_a_random_mission_gets_a_valid_plan(seed):
    first(parse_mission(studies.random_mission(seed)))


def test_a_cycle_that_only_dips_across_an_outline_is_warned_of(caplog):
    for margin, warned in ((0, True), (0.05, False)):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            plan(shop("GF a.e & GF !a.e", "w", planner={"margin": margin}), iterations=20)
        assert ("name a second region" in caplog.text) == warned


def test_a_recurring_action_is_not_done_twice_in_a_row_where_the_cycle_begins():
    for task in ("GF a.load & GF a.e", "GF a.e & GF a.load"):
        loads = first(shop(task)).performances
        assert loads and all(one.last < other.first for one, other in pairwise(loads))


def test_robots_queue_for_a_station_with_room_for_one():
    robots = {f"r{k}": {"start": [1, 1 + k], "radius": 0.3} for k in range(6)}
    mission = parse_mission(
        {
            "workspace": {"bounds": [[0, 0], [12, 7]]},
            "regions": {
                "tap": {"center": [4, 3.5], "radius": 0.2},
                "bed": {"box": [[9, 0], [12, 7]]},
            },
            "robots": robots,
            "actions": {"fill": {"at": "tap", "duration": 4}, "pour": {"at": "bed", "duration": 4}},
            "jobs": {
                name: {"by": name[4:], "steps": ["fill", "pour"]}
                for name in (f"can_{r}" for r in robots)
            },
        }
    )
    found = first(mission)
    fills, pours = ([x for x in found.performances if x.action == a] for a in ("fill", "pour"))
    assert all(one.last <= other.first for one, other in pairwise(fills))
    assert pours[0].first < fills[-1].first  # the first does not wait for the queue


@pytest.mark.parametrize("scene", backlog.SCENES)
def test_a_fleet_works_off_a_backlog(scene):
    found = first(parse_mission(backlog.deliveries(backlog.racks(), 20, 40, scene, 0)))
    assert len(found.performances) == 80
    assert len({x.robot for x in found.performances}) >= 15
