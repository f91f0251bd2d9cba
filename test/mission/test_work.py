"""Groups, bodies, actions and jobs in files, and what the checker makes of a plan with them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from workshop import CARRY, sections, shop

from tlrrt_ros import InputError, Plan, check, parse_mission
from tlrrt_ros.mission.check.spans import contains, spans
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.plan import cost_of
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.read import apply_task
from tlrrt_ros.mission.work import Doing, Headway, Performance
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Ball, Box, Padded, Polygon

W, SW, SE, E = [0.5, 1.5], [0.5, 0.4], [3.5, 0.4], [3.5, 1.5]
PATH = [[W, E], [SW, E], [SW, E], [SE, E], [SE, E]]
LOAD, UNLOAD = Performance("a", "load", 1, 2, "j"), Performance("a", "unload", 3, 4, "j")


def plan_of(mission, *performances, path=PATH):
    prefix = np.array(path, float)
    cost = cost_of(prefix, prefix[-1:], 0.2)
    return Plan(mission.names, prefix, prefix[-1:], cost, {}, mission, performances=performances)


def test_every_new_key_is_written_as_it_is_read():
    jobs = {"j": CARRY, "order 7": {"steps": "scan", "by": "pair", "after": "j", "priority": -2}}
    data = sections(groups={"pair": ["a", "b"]}, jobs=jobs, planner={"objective": "time"})
    data["regions"] = {**data["regions"], "wet": {"box": [[1, 1], [2, 2]], "inside": "touching"}}
    mission = parse_mission({**data, "execution": {"retries": 0, "dropout_time": 4}})
    assert parse_mission(yaml.safe_dump(mission_to_dict(mission), sort_keys=False)) == mission
    assert mission.parts[0].op == "true" and mission.doers("order 7") == ("a", "b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("groups: {g: [a, c]}", "unknown robot 'c'"),
        ("groups: {g: []}", "the group 'g' is empty"),
        ("groups: {g: [a, a]}", "listed twice"),
        ("groups: {a: [a]}", "a robot's name"),
        ("groups: {all: [a]}", "the whole team"),
        ("actions: {sw: {at: sw}}", "a region's name"),
        ("actions: {lift: {at: swe}}", "unknown region 'swe'.*Did you mean 'sw'"),
        ("actions: {lift: {at: sw, duration: -1}}", "at least 0"),
        ("jobs: {j: {steps: [lod]}}", "unknown action 'lod'.*Did you mean 'load'"),
        ("jobs: {j: {steps: []}}", "has no steps"),
        ("jobs: {j: {steps: [load], by: carts}}", "unknown group 'carts'"),
        ("jobs: {j: {steps: [load], by: [a, b]}}", "one group or robot"),
        ("jobs: {job1: {steps: load, after: [job2]}}", "unknown job 'job2'.*Did you mean 'job1'"),
        ("jobs: {j: {steps: load, after: j}}", "'j' comes after itself"),
        ("jobs: {j: {steps: load, after: k}, k: {steps: load, after: j}}", "itself, through"),
        ("regions: {sw: {center: [1, 1], radius: 1, inside: half}}", "center, touching or whole"),
    ],
)
def test_a_mistake_is_named_at_its_line(text, words):
    with pytest.raises(InputError, match=f"(?s){words}") as caught:
        apply_task(shop("true"), f"task: 'true'\n{text}")
    assert caught.value.line == 2


def test_a_new_task_has_only_the_jobs_that_it_names():
    mission = shop(jobs={"j": CARRY})
    assert not apply_task(mission, "F a.e").jobs and not apply_task(mission, "task: F a.e").jobs
    assert list(apply_task(mission, "{task: F a.e, jobs: {k: {steps: scan}}}").jobs) == ["k"]


def test_a_message_cannot_take_away_what_a_kept_job_needs():
    mission = shop(jobs={"j": CARRY})
    assert apply_task(mission, "planner: {seed: 2}").jobs == mission.jobs
    with pytest.raises(InputError, match="unknown action 'load'"):
        apply_task(mission, "actions: {unload: {at: se}}")


@pytest.mark.parametrize("by", [0.3, -0.3, -2.0])
@pytest.mark.parametrize(
    "shape",
    [
        Ball((1, 1), 0.8),
        Box((0, 0), (2, 1)),
        Box((0, 0, 0), (2, 1, 1)),
        Polygon(((0, 0), (2, 0), (2, 2), (1.2, 0.5), (0.8, 0.5), (0, 2))),
    ],
    ids=str,
)
def test_a_padded_shape_holds_the_points_within_that_depth(shape, by):
    area, rng = Padded(shape, by), np.random.default_rng(0)
    a, b = rng.uniform(-1, 3, (2, 40, len(shape.bounds.low)))
    times = np.linspace(0, 1, 101)[:, None]
    points = a + times[..., None] * (b - a)
    depths, inside = depth(shape, points) + by, np.zeros((101, 40), bool)
    for move, first, last in zip(*spans(area, a, b)):
        inside[:, move] |= (first <= times[:, 0]) & (times[:, 0] <= last)
    sure = abs(depths) > 1e-4
    assert (inside == (depths > 0))[sure].all()
    assert (contains(area, points) == (depths > 0))[sure].all()


@pytest.mark.parametrize(
    ("inside", "y", "valid"),
    [("center", 0.51, True), ("touching", 0.64, False), ("touching", 0.66, True)]
    + [("whole", 0.36, True), ("whole", 0.34, False)],
)
def test_a_region_reads_the_body_that_it_is_told_to(inside, y, valid):
    regions = {"wet": {"box": [[1, 0], [3, 0.5]], "inside": inside}}
    mission = shop("G !a.wet", regions=regions, actions={})
    plan = plan_of(mission, path=[[W, E], [[2, y], E]])
    assert (check(mission, plan) == []) == valid


@pytest.mark.parametrize(
    ("performances", "words"),
    [
        ((LOAD, UNLOAD), None),
        ((LOAD,), "does not do the job 'j'"),
        ((LOAD._replace(last=3), UNLOAD), "on the move"),
        ((LOAD._replace(first=3, last=4), UNLOAD), "is not in sw"),
        ((LOAD, UNLOAD, UNLOAD._replace(job="")), "two things at once"),
        ((LOAD, UNLOAD._replace(last=3)), "must span at least one move"),
        ((LOAD, UNLOAD._replace(action="fly")), "the action 'fly'"),
        ((LOAD, UNLOAD._replace(robot="b")), "by one robot"),
    ],
)
def test_the_checker_holds_a_plan_to_its_jobs(performances, words):
    mission = shop(jobs={"j": CARRY})
    faults = check(mission, plan_of(mission, *performances))
    assert any(words in fault for fault in faults) if words else faults == []


def test_the_checker_holds_jobs_to_their_order():
    jobs = {"j": {"steps": "load", "after": "k"}, "k": {"steps": "unload"}}
    mission = shop(jobs=jobs)
    assert check(mission, plan_of(mission, LOAD, UNLOAD._replace(job="k"))) == [
        "the job 'j' begins before 'k' is done"
    ]


def test_driving_through_a_region_performs_nothing():
    mission = shop("F a.load & G(a.load -> (a.load U (!a.load U a.unload)))")
    load, unload = LOAD._replace(job=""), UNLOAD._replace(job="")
    assert check(mission, plan_of(mission, load, unload)) == []
    assert "F a.load" in check(mission, plan_of(mission))[0]
    assert "a begins load" in check(mission, plan_of(mission, load))[0]


def test_an_action_that_the_task_compares_must_be_tied():
    mission, load = shop("F(a.load & b.e)"), LOAD._replace(job="")
    assert "must be tied" in check(mission, plan_of(mission, load))[0]
    assert check(mission, plan_of(mission, load._replace(tied=True))) == []


def test_only_a_plan_with_actions_has_version_2_and_it_keeps_its_state():
    mission = shop(jobs={"j": CARRY})
    state = Resume("old", (), (), (Headway("j", "a", 0),), (Doing("a", "load", "j"),))
    mission = mission.starting_at(np.array([SW, E]), state)
    plan = plan_of(mission, LOAD.shifted(-1), UNLOAD.shifted(-1), path=PATH[1:])
    text = plan_to_json(plan)
    again = plan_from_json(text)
    assert json.loads(text)["version"] == 2 and check(shop(jobs={"j": CARRY}), again) == []
    assert (again.performances, again.mission.resume) == (plan.performances, state)
    with pytest.raises(InputError, match="the job 'k'"):
        plan_from_json(text.replace('"job": "j", "robot"', '"job": "k", "robot"'))
    plain = json.loads(plan_to_json(plan_of(shop("F a.se", actions={}))))
    assert plain["version"] == 1 and plain["duration"]["prefix"] == pytest.approx(4.1 / 1.5)


def test_the_duration_has_speeds_turns_and_actions_at_the_missions_pace():
    mission = shop(jobs={"j": CARRY}, robot={"drive": "differential", "max_turn_rate": np.pi / 2})
    plan = plan_of(mission, LOAD, UNLOAD)
    assert plan.duration == pytest.approx((4.1 / 1.5 + 2 + 1, 0))
    path = [[W, E], [SW, E], [SW, [3.5, 2.6]]]
    durations = [plan_of(shop("true", pace=x), path=path).duration.prefix for x in ("sync", "own")]
    assert durations == pytest.approx([2.2 / 1.5, 1.1 / 1.5])
    assert replace(plan, mission=None).duration is None
