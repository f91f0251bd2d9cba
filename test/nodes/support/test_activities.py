import pytest

from tlrrt_ros.execution.protocol import ExecutorState, FleetReport, Report, RobotState
from tlrrt_ros.nodes.support.activities import activities

STATES = RobotState.DRIVING, RobotState.WAITING, RobotState.SILENT
FLEET = FleetReport(states=STATES, waits_for=(0, 3, 0), laps=(5, 2, 1))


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
    assert activities(report, "abc") == {"a": (a, None, 5), "b": b, "c": ("silent", None, 1)}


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
    assert activities(report, ["a", "b"]) == {"a": (*a, 4), "b": (b, None, 4)}
