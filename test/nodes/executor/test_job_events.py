import json

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from std_msgs.msg import String

from tlrrt_ros.execution.protocol import JobReport, JobState, Report, WorkReport
from tlrrt_ros.nodes.executor.job_events import BURST, HISTORY, JobEvents
from tlrrt_ros.nodes.support.qos import latched


def report(run, *jobs):
    """Each job is its name, state and robot."""
    entries = tuple(JobReport(job, JobState(state), *rest) for job, state, *rest in jobs)
    return Report("", run=run, work=WorkReport(entries))


def test_no_state_is_skipped_or_repeated_and_a_run_taken_over_tells_only_the_latest(ros, make_node):
    events, heard = JobEvents(make_node()), ros.listen_json("job_events")
    for each in [
        report("1", ("a", "assigned", "ann"), ("b", "waiting")),
        report("1", ("a", "waiting"), ("b", "waiting")),
        report("1", ("a", "assigned", "ann"), ("b", "done", "ann", 1)),
        report("1", ("a", "assigned", "bob"), ("b", "done", "ann", 1)),
        report("1", ("a", "begun", "bob"), ("b", "done", "ann", 1)),
        report("1", ("a", "begun", "bob", 1), ("b", "done", "ann", 1)),
        report("2", ("a", "failed", "bob", 1, "jammed"), ("b", "done", "ann", 1)),
    ]:
        events.show(each)
    ros.until(lambda: len(heard.messages) == 8)
    assert [" ".join(each.values()).strip() for each in heard.messages] == [
        "a ann assigned",
        "b ann assigned",
        "b ann begun",
        "b ann done",
        "a bob assigned",
        "a bob begun",
        "a bob failed jammed",
        "b ann done",
    ]


def test_a_flood_goes_out_in_bursts_and_a_late_manager_gets_it_all(ros, make_node):
    events, names = JobEvents(make_node()), [f"j{k}" for k in range(HISTORY)]
    flood = report("1", *((name, "assigned", "ann") for name in names))
    events.show(flood)
    heard = ros.listen(String, "job_events", latched(HISTORY), lambda m: json.loads(m.data)["job"])
    ros.until(lambda: len(heard.messages) == BURST)
    for _ in range(HISTORY // BURST):
        events.show(flood)
    late = ros.listen(String, "job_events", latched(HISTORY), lambda m: json.loads(m.data)["job"])
    ros.until(lambda: heard.messages == late.messages == names)
