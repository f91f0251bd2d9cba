"""Work that is added and dropped in the closed loop, at both paces."""

import json

import pytest
from fleet_scenes import way_of
from workshop import (
    CARRY,
    attempts,
    both,
    doing,
    done,
    edited,
    faults_of,
    inside,
    jobs_of,
    loop_of,
    sections,
    shop,
)

from tlrrt_ros import ImpossibleError, InputError, parse_mission
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind

REPEAT = "nothing has changed, since it is a repeat"
LOAD, UNLOAD = ("a", "load", True), ("a", "unload", True)


def running(*args, **more):
    loop = loop_of(shop(*args, **more))
    assert loop.run(5, lambda report: report.begun)
    return loop


def order(*names, **job):
    return json.dumps({"jobs": dict.fromkeys(names, job or CARRY)})


def dropped(loop, text):
    return edited(loop, text, EditKind.DROP)


def finished(loop, *names):
    return lambda _: all(jobs_of(loop).get(name, [""])[0] == "done" for name in names)


@both
def test_an_addition_keeps_the_progress(pace):
    loop = running("F(a.nw & F a.e)", "w", pace=pace)
    assert loop.run(4, inside(loop, "a", "nw")) and loop.run(3, inside(loop, "a", "middle"))
    assert edited(loop, "F a.se") == "added `F a.se`"
    assert not loop.run(10, inside(loop, "a", "nw")) and done(loop.report)
    assert all(
        (abs(loop.track[:, 0] - spot).max(axis=1) < 0.25).any() for spot in ([3.5, 0.4], [3.5, 1.5])
    )


@both
def test_an_addition_brings_regions_groups_actions_and_jobs_to_a_mission_with_none(pace):
    loop = running("GF a.w & GF a.e", pace=pace, actions={})
    message = {
        "regions": {"bench": {"center": [2, 0.5], "radius": 0.3}},
        "groups": {"fitters": ["b"]},
        "actions": {"fit": {"at": "bench", "duration": 0.4}},
        "jobs": {"j": {"steps": "fit", "by": "fitters"}},
    }
    assert edited(loop, json.dumps(message)) == "added j"
    assert loop.run(12, finished(loop, "j")) and attempts(loop) == [("b", "fit", True)]
    assert loop.run(10, inside(loop, "a", "e")) and loop.run(10, inside(loop, "a", "w"))


@both
@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("F a.nowhere", InputError, "nowhere"),
        ("{robots: {c: {start: [1, 1]}}}", InputError, "Only a new task"),
        ("{regions: {e: {center: [1, 1], radius: 0.2}}}", InputError, "another meaning"),
        ("F a.nw", ImpossibleError, "G !a.nw"),
        ("G !a.e", ImpossibleError, "GF a.e"),
        (order("j", steps="hold", by="a"), ImpossibleError, "G !a.nw"),
    ],
)
def test_a_refused_addition_names_the_reason_and_changes_nothing(pace, text, kind, words):
    loop = running("GF a.w & GF a.e & G !a.nw", pace=pace)
    error = edited(loop, text)
    assert isinstance(error, kind) and words in str(error)
    assert "the addition was refused" in loop.coordinator.status.message
    assert not loop.run(3, lambda report: report.state != "running")
    assert loop.coordinator.revision is None and len(loop.plans) == 1


@both
def test_a_repeat_changes_nothing_even_once_its_job_is_forgotten(pace):
    loop = running("GF b.e & GF b.ne", pace=pace)
    assert [edited(loop, order("j")), edited(loop, order("j"))] == ["added j", REPEAT]
    assert loop.run(15, finished(loop, "j")) and edited(loop, order("j")) == REPEAT
    assert edited(loop, order("k", steps="scan", after="j")) == "added k"
    assert loop.run(10, finished(loop, "k")) and "j" not in loop.supervisor.mission.jobs
    loop.start_planner()
    assert edited(loop, order("j")) == REPEAT
    loop.run(4)
    assert [action for _, action, _ in attempts(loop)] == ["load", "unload", "scan"]


@both
def test_a_formula_that_has_been_met_may_be_added_again(pace):
    loop = running("GF a.se & GF a.e", "e", pace=pace)
    for _ in range(2):
        assert [edited(loop, "F a.nw"), edited(loop, "F  (a.nw)")] == ["added `F a.nw`", REPEAT]
        assert loop.run(10, inside(loop, "a", "nw")) and loop.run(10, inside(loop, "a", "se"))


@both
def test_additions_that_arrive_together_are_all_kept(pace):
    loop = running("F a.nw", pace=pace)
    texts = [order("j"), "F b.se", "F b.nowhere", order("k", steps="scan", after="j"), order("l")]
    edits = [loop.coordinator.edit(Edit(EditKind.ADD, text)) for text in texts]
    assert loop.run(30, finished(loop, "j", "k", "l")) and loop.run(10, done)
    assert [isinstance(each.outcome, str) for each in edits] == [True, True, False, True, True]


@both
def test_an_addition_before_the_first_plan_is_kept(pace):
    loop = loop_of(shop("F a.nw", pace=pace))
    assert edited(loop, order("j")) == "added j"
    assert loop.run(20, done) and jobs_of(loop)["j"][0] == "done"


@both
def test_the_answer_says_when_a_job_should_be_done(pace):
    loop = running("GF b.e & GF b.ne", pace=pace, robot={"max_speed": 0.5})
    edit = loop.coordinator.edit(Edit(EditKind.ADD, order("j", **CARRY, by="a")))
    assert loop.run(6, lambda _: edit.outcome and loop.coordinator.expected(edit) is not None)
    expected, began = loop.coordinator.expected(edit)["j"], loop.time
    assert loop.run(25, finished(loop, "j"))
    assert loop.time - began == pytest.approx(expected, rel=0.3)


@both
@pytest.mark.parametrize("text", [order("j", steps="scan"), "F a.ne"])
@pytest.mark.parametrize("stopped", [False, True])
def test_an_addition_sets_a_team_that_was_done_off_again_unless_it_was_stopped(pace, text, stopped):
    loop = running("F a.nw", "w", pace=pace)
    assert loop.run(5, done)
    if stopped:
        loop.supervisor.stop()
    assert edited(loop, text).startswith("added")
    assert loop.run(6, inside(loop, "a", "ne")) != stopped
    if stopped:
        assert loop.supervisor.start()[0] and loop.run(6, inside(loop, "a", "ne"))
    assert loop.run(6, done)


@both
def test_dropping_a_job_that_has_begun_lets_its_step_finish(pace):
    actions = {"load": {"at": "sw", "duration": 2}, "unload": {"at": "se"}}
    jobs = {"j": CARRY, "k": {"steps": "unload", "after": "j"}}
    loop = running(None, "w", pace=pace, actions=actions, jobs=jobs)
    assert loop.run(5, doing("load")) and dropped(loop, "j") == "dropped j and k"
    assert loop.run(6, done) and attempts(loop) == [LOAD]
    (load,) = loop.hands.records.values()
    assert load.end - load.start >= 2 - 1e-6
    assert {state for state, _ in jobs_of(loop).values()} == {"dropped"}
    assert dropped(loop, "j") == "nothing has changed, since 'j' is dropped already"


@both
def test_a_job_that_is_dropped_on_the_way_is_never_begun(pace):
    loop = running(None, "ne", pace=pace, jobs={"j": CARRY, "k": {"steps": "dock", "after": []}})
    assert loop.run(5, doing("dock")) and loop.run(5, inside(loop, "a", "middle"))
    assert dropped(loop, "j") == "dropped j"
    assert loop.run(6, done) and attempts(loop) == [("a", "dock", True)]


@both
def test_a_robot_goes_back_to_its_task_when_the_last_job_is_dropped(pace):
    loop = running("GF a.w & GF a.e & GF b.nw & GF b.ne", "w nw", pace=pace)
    assert loop.run(5, inside(loop, "a", "east")) and edited(loop, order("j", **CARRY, by="a"))
    loop.run(0.3)
    assert dropped(loop, "j") and loop.run(10, inside(loop, "a", "w"))
    assert loop.run(10, inside(loop, "a", "e"))


@both
def test_an_added_prohibition_holds_until_it_is_dropped(pace):
    loop = running("GF a.w & GF a.e", "w", pace=pace)
    assert edited(loop, "G !a.gap") == "added `G !a.gap`"
    assert not loop.run(10, inside(loop, "a", "gap")) and loop.report.laps >= 1
    assert dropped(loop, "G !a.gap") == "dropped `G !a.gap`"
    assert edited(loop, "F a.gap") == "added `F a.gap`" and loop.run(8, inside(loop, "a", "gap"))


@pytest.mark.parametrize(
    ("text", "words"),
    [("jj", "there is no job 'jj'"), ("GF a.w", "as it was given"), ("F a.se", "was not added")],
)
def test_what_cannot_be_dropped_is_refused_with_the_reason(text, words):
    error = dropped(running("GF a.w", jobs={"j": CARRY}), text)
    assert isinstance(error, InputError) and words in str(error)


@both
@pytest.mark.parametrize("restart", ["start_executor", "start_planner"])
def test_additions_and_drops_survive_a_restart(pace, restart):
    loop = running(None, "w", pace=pace, jobs={"given": {"steps": "dock"}})
    assert edited(loop, order("j")) == "added j" and edited(loop, "F a.ne") == "added `F a.ne`"
    assert dropped(loop, "given") == "dropped given"
    loop.run(0.2)
    getattr(loop, restart)()
    assert loop.run(25, done) and attempts(loop) == [LOAD, UNLOAD]
    assert (abs(loop.track[:, 0] - [3.5, 2.6]).max(axis=1) < 0.25).any()


@both
@pytest.mark.parametrize("task", ["true", None])
def test_a_new_planner_that_hears_the_executor_late_loses_and_repeats_no_job(pace, task):
    given = parse_mission(sections(task, "w", pace=pace), partial=True)
    loop = loop_of(given)
    steps = {"done": "scan", "open": "dock", "missed": "load"}
    texts = [order(name, steps=step) for name, step in steps.items()]

    def send(count):  # as a latched publisher does
        for stamp, text in enumerate(texts[:count], 1):
            loop.coordinator.edit(Edit(EditKind.ADD, text, stamp, latched=True))

    send(1)
    assert loop.run(10, finished(loop, "done"))
    loop.coordinator.edit(Edit(EditKind.ADD, texts[1], 2, latched=True))
    loop.run(0.3)
    loop.start_planner()
    loop.coordinator.hear_report = lambda _: None  # discovery is slow
    send(3)
    loop.run(3)
    del loop.coordinator.hear_report
    assert loop.run(20, finished(loop, *steps))
    assert sorted(action for _, action, _ in attempts(loop)) == sorted(steps.values())


@both
def test_an_added_goal_is_met_once_and_joins_no_patrol(pace):
    loop = running("GF a.w", "w", pace=pace)
    loop.options = {"iterations": 20} if pace == "sync" else loop.options
    assert edited(loop, "F a.ne") and loop.run(6, inside(loop, "a", "ne"))
    assert loop.run(10, done)


def test_at_its_own_pace_a_robot_takes_a_job_at_once_on_its_way_back_from_a_signal():
    task, slow = "GF a.w & GF a.e & G(alarm -> F(a.nw | !alarm))", {"max_speed": 0.4}
    loop = running(task, "w", pace="own", signals={"alarm": False}, robot=slow)
    for value in (True, False):
        loop.signal("alarm", value)
        loop.run(1)
    assert loop.run(8, inside(loop, "a", "middle")) and edited(loop, order("j", steps="load"))
    assert not loop.run(8, inside(loop, "a", "east")) and attempts(loop) == [LOAD]


def test_at_its_own_pace_a_robot_turns_from_a_dropped_job_although_its_way_is_committed():
    loop = running("FG a.west", "w", pace="own", robot={"max_speed": 0.5})
    assert edited(loop, order("j", steps="scan")) and loop.run(6, inside(loop, "a", "middle"))
    assert dropped(loop, "j") and not loop.run(8, inside(loop, "a", "east"))


@both
def test_a_job_behind_a_closed_door_is_accepted_and_deferred(pace):
    loop = running("G(!open -> !a.middle)", "w", pace=pace, signals={"open": False})
    assert edited(loop, order("j")) == "added j"
    assert not loop.run(5, done) and "'j' is deferred until open changes" in loop.report.message
    loop.signal("open", True)
    assert loop.run(12, done) and attempts(loop) == [LOAD, UNLOAD]


@both
def test_a_stream_of_jobs_is_done_and_only_their_names_are_kept(pace):
    loop, most = running("G !(a.middle & b.middle)", pace=pace), 0
    for k in range(8):
        loop.coordinator.edit(Edit(EditKind.ADD, order(f"j{k}")))
        loop.run(6)
        most = max(most, len(loop.supervisor.mission.jobs))
    assert loop.run(30, done) and len(attempts(loop)) == 16 and most <= 5


def test_a_fleet_serves_a_station_again_after_jobs_at_others():
    loop = running("true", pace="own")
    for k, step in enumerate(["load", "scan", "load"]):
        assert edited(loop, order(f"j{k}", steps=step)) and loop.run(8, finished(loop, f"j{k}"))


def test_at_their_own_pace_robots_that_an_addition_does_not_concern_do_not_slow_down():
    def way(texts):
        loop = running("GF a.sw & GF a.se", "sw nw", pace="own")
        for text in texts:
            loop.coordinator.edit(Edit(EditKind.ADD, text))
        return way_of(loop, 10)[0]

    texts = [order("j", steps="scan", by="b"), "F b.w", "G !a.ne"]
    assert way(texts) == pytest.approx(way([]), rel=0.01)


@both
def test_an_added_rule_ties_robots_that_were_apart(pace):
    loop = running("GF a.sw & GF a.se & GF b.nw & GF b.ne", "sw nw", pace=pace)
    assert edited(loop, "G !(a.middle & b.middle)").startswith("added")
    assert loop.run(15, inside(loop, "a", "se")) and loop.run(15, inside(loop, "b", "nw"))
    both_in_the_middle = (abs(loop.track[:, :, 0] - 2) < 0.5).all(axis=1)
    assert not both_in_the_middle.any() and faults_of(loop) == []
