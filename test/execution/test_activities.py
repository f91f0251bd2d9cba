import pytest

from tlrrt_ros.execution import jobs
from tlrrt_ros.execution.activities import activities
from tlrrt_ros.execution.protocol import (
    Deed,
    Directive,
    ExecutorState,
    FleetReport,
    JobReport,
    JobState,
    Report,
    RobotState,
    WorkReport,
)

STATES = RobotState.DRIVING, RobotState.WAITING, RobotState.SILENT
FLEET = FleetReport(states=STATES, waits_for=(0, 3, 0), laps=(5, 2, 1))


def states(report, robots):
    return {name: each[:3] for name, each in activities(report, robots).items()}


def test_in_step_each_robot_has_its_job_and_its_own_trouble():
    ledger = (
        JobReport("over", JobState.DONE, "a"),
        JobReport("now", JobState.BEGUN, "a"),
        JobReport("then", JobState.ASSIGNED, "a"),
        JobReport("later", JobState.ASSIGNED, "b"),
        JobReport("sooner", JobState.ASSIGNED, "b"),
        JobReport("lost", JobState.FAILED, "c"),
    )
    work = WorkReport(ledger, (Deed("a", "load", "now", "id", 0.0),), (("c", "why"),), (), ("d",))
    report = Report("", ExecutorState.RUNNING, waiting_for="a", work=work, withdrawn=("e",))
    rota = Directive(assigned=(("then", "a"), ("sooner", "b"), ("later", "b")))
    assert activities(report, list("abcde"), jobs.in_order(None, rota)) == {
        "a": ("performing", None, 0, "now", "load"),
        "b": ("waiting", "a", 0, "sooner", None),
        "c": ("failed", None, 0, "lost", None),
        "d": ("stuck", None, 0, None, None),
        "e": ("withdrawn", None, 0, None, None),
    }
    assert jobs.progress(report) == "jobs: 1 of 6 done, 1 begun, 1 failed"
    assert jobs.progress(Report("")) == ""


@pytest.mark.parametrize(
    ("state", "a", "b"),
    [
        ("running", "driving", ("waiting", "c", 2)),
        ("holding", "holding", ("waiting", "c", 2)),
        ("paused", "paused", ("paused", None, 2)),
        ("done", "done", ("done", None, 2)),
    ],
)
def test_at_own_pace_no_robot_is_said_to_drive_while_the_team_stands(state, a, b):
    report = Report("", ExecutorState(state), fleet=FLEET)
    assert states(report, "abc") == {"a": (a, None, 5), "b": b, "c": ("silent", None, 1)}


@pytest.mark.parametrize(
    ("state", "late", "a", "b"),
    [
        ("running", "", ("driving", None), "driving"),
        ("holding", "", ("holding", None), "holding"),
        ("holding", "b", ("waiting", "b"), "delayed"),
        ("idle", "b", ("idle", None), "idle"),
    ],
)
def test_in_step_all_wait_for_the_one_that_is_late(state, late, a, b):
    report = Report("", ExecutorState(state), laps=4, waiting_for=late)
    assert states(report, ["a", "b"]) == {"a": (*a, 4), "b": (b, None, 4)}


def test_a_withdrawn_robot_is_so_before_a_new_plan_s_first_step():
    report = Report("", ExecutorState.RUNNING, fleet=FLEET, withdrawn=("a",))
    assert states(report, list("abc"))["a"] == ("withdrawn", None, 5)


def test_a_robot_with_a_deferred_job_is_not_done():
    fleet = FleetReport(states=(RobotState.DONE,) * 2, waits_for=(0, 0), laps=(0, 0))
    work = WorkReport((JobReport("order", JobState.BEGUN, "a"),))
    report = Report("", ExecutorState.HOLDING, fleet=fleet, work=work)
    assert states(report, "ab") == {"a": ("resting", None, 0), "b": ("done", None, 0)}
