"""Proofs, plans and runs, as the page gets them."""

import json

import numpy as np
import pytest
from editing import APART, Desk

from tlrrt_ros import InputError
from tlrrt_ros.execution.planning.search_request import SearchRequest

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.fixture
def desk(tmp_path):
    return Desk.on(tmp_path)


def plan_quickly(desk):
    """The runs that follow take this plan."""
    desk.messages("plan", until=lambda message: "cost" in message)


class Run:
    def __init__(self, desk, pace, duration, *events):
        messages = desk.messages("run", pace=pace, duration=duration, events=[*map(list, events)])
        messages = json.loads(json.dumps(messages))
        frames = [each for each in messages if each["kind"] == "frames"]
        self.poses = np.concatenate([each["poses"] for each in frames]).reshape(-1, 2, 3)
        self.changes, self.end = [x for each in frames for x in each["changes"]], messages[-1]

    def of(self, topic, key):
        return [(time, value) for time, *name, value in self.changes if name == [topic, key]]


@pytest.mark.parametrize(
    ("task", "parts", "regions"),
    [
        ("F bob.lab & F ann.lab & G !ann.door", ["F ann.lab", "G !ann.door"], ["door", "lab"]),
        ("F(ann.lab & ann.dock) & F bob.door", ["F(ann.lab & ann.dock)"], ["dock", "lab"]),
        ("G !any.dock", ["G !any.dock", "load for the job order"], ["dock"]),
    ],
)
def test_a_proof_and_a_search_blame_the_same_parts_and_regions(desk, task, parts, regions):
    assert desk.ask("prove")["failure"] is None
    desk.set("task", task)
    for failure in (desk.ask("prove")["failure"], desk.messages("plan")[-1]):
        assert (sorted(failure["parts"]), failure["regions"]) == (parts, regions)


def test_a_region_is_blamed_although_a_robot_has_its_name(desk):
    desk.change("rename", section="regions", name="lab", to="ann")
    desk.set("task", "F(ann.ann & ann.dock)")
    assert desk.ask("prove")["failure"]["regions"] == ["ann", "dock"]


def test_an_action_out_of_reach_blames_its_region(desk):
    desk.set("regions.dock.box", [[2.9, 0.5], [3.1, 1]])
    desk.set("task", "F ann.lab")
    failure = desk.ask("prove")["failure"]
    assert failure["regions"] == ["dock"] and failure["words"].startswith("no robot")


def test_a_search_tells_its_costs_and_a_cancel_keeps_the_best(desk):
    desk.set("planner", {"time_limit": 1000, "early_stop": False})
    *progress, last = desk.messages("plan", until=lambda message: "cost" in message)
    costs = [each["cost"] for each in progress if "cost" in each]
    assert last["plan"]["cost"]["total"] <= costs[0] and last["plan"]["margin"] == 0.05
    assert [route[0] for route in last["plan"]["prefix"]] == [[1, 2], [1, 3.2]]


@pytest.mark.parametrize("pace", ["sync", "own"])
def test_a_signal_and_a_stop_change_only_what_follows_them(tmp_path, pace):
    plan_quickly(desk := Desk.on(tmp_path, APART))
    plain = Run(desk, pace, 16)
    alarmed = Run(desk, pace, 16, (5, "alarm", True))
    stopped = Run(desk, pace, 16, (5, "alarm", True), (11, "ann", None))
    assert (plain.poses[:51] == alarmed.poses[:51]).all()
    assert (alarmed.poses[:111] == stopped.poses[:111]).all()
    assert not (plain.end["faults"] or alarmed.end["faults"] or stopped.end["faults"])
    assert plain.poses[:, 1, 0].max() < 1.7 < alarmed.poses[:, 1, 0].max()
    assert np.ptp(stopped.poses[112:, 0], axis=0).max() == 0 < np.ptp(alarmed.poses[112:, 0, 0])

    assert [x[1][0] for x in plain.of("jobs", "order")][-2:] == ["begun", "done"]
    assert ["performing", None, 0, "order", "load"] in [x[1] for x in plain.of("robots", "bob")]
    assert plain.of("parts", "GF ann.lab")[-1][1][0] == "repeating"
    inside = np.linalg.norm(plain.poses[:, 0, :2] - (5, 0.8), axis=1) < 0.5
    visits = int(np.diff(inside.astype(int)).clip(0).sum())
    assert visits > 1 and plain.of("parts", "GF ann.lab")[-1][1][1] == f"Met {visits} times."
    rule = [state for _, state in alarmed.of("parts", "G(alarm -> F bob.post)")]
    owing = rule.index(["open", "Still owed: at some time, bob is in post."])
    assert [rule[owing - 1], rule[owing + 1]] == [["kept", ""], ["kept", "Met once."]]


def test_a_replan_that_was_cancelled_is_not_replayed(tmp_path, monkeypatch):
    plan_quickly(desk := Desk.on(tmp_path, APART))

    def cancelled(request, *arguments, run=SearchRequest.run, **options):
        desk.ask("cancel")
        return run(request, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(SearchRequest, "run", cancelled)
        assert Run(desk, "sync", 12, (0.1, "alarm", True)).end["cut"]
    assert Run(desk, "sync", 12, (0.1, "alarm", True)).poses[:, 1, 0].max() > 1.7


def test_a_closed_door_shows_as_forbidden_and_defers_what_lies_behind_it(desk):
    desk.set("task", "F(ann.dock & F ann.lab) & G(alarm -> !any.door)")
    plan_quickly(desk)
    run = Run(desk, "sync", None, (0.2, "alarm", True), (6, "alarm", False))
    assert [value for _, value in run.of("forbidden", "door")] == [False, True, False]
    states = [state for _, (state, _) in run.of("parts", "F(ann.dock & F ann.lab)")]
    assert "deferred" in states and states[-1] == "met" and run.end["state"] == "done"


def test_a_robot_whose_goal_is_deferred_is_not_shown_as_done(desk):
    desk.set("task", "F ann.lab & G(alarm -> !any.door)")
    plan_quickly(desk)
    run = Run(desk, "own", 12, (0.1, "alarm", True))
    assert [run.of("robots", name)[-1][1][0] for name in ("ann", "bob")] == ["resting", "done"]


def test_a_change_ends_the_trial_of_the_old_text(desk):
    desk.set("planner", {"time_limit": 1000, "early_stop": False})
    desk.messages("plan", until=lambda _: desk.set("task", "F ann.lab") and False)
    assert desk.ask("trial")["of"] != desk.view["id"]


def test_what_cannot_be_run_is_refused(desk):
    for events in ([[1, "ann"]], [["x", "ann", None]], [[1, "alarm", 1]], [[10**400, "ann", None]]):
        with pytest.raises(InputError, match="each event"):
            desk.ask("run", pace="own", events=events)
    plan_quickly(desk)
    assert "no robot 'eve'" in str(desk.messages("run", pace="own", events=[[1, "eve", None]])[-1])
    desk.set("task", "F")
    with pytest.raises(InputError, match="not complete"):
        desk.ask("plan")
