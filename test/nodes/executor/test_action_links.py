"""The two topics of an action, without a process. The test plays supervisor and server."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rooms
from std_msgs.msg import String

from tlrrt_ros.execution.protocol import Deed, ExecutorState, Report, WorkReport
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.nodes.executor import action_links

TOPIC = "ann/action_request"


class Bench:
    def __init__(self, node):
        self.requests, self.heard = [], []
        self.links = action_links.ActionLinks(node, self)
        actions = {"load": {"at": "home", "confirm": True}}
        self.links.set_mission(parse_mission({**rooms.TEAM, "actions": actions}, partial=True))

    def hear_result(self, *result):
        self.heard.append(result)

    def update(self, id, barred=(), **changes):
        self.requests = [Deed("ann", "load", "", id, 0.0)] if id else []
        report = Report("", ExecutorState.RUNNING, work=WorkReport(doing=tuple(self.requests)))
        self.links.update(replace(report, **changes), barred)


@pytest.fixture
def bench(make_node, monkeypatch):
    monkeypatch.setattr(action_links, "SETTLING", 0.0)
    return Bench(make_node())


def test_a_robot_is_asked_only_if_it_may_act_and_only_once(ros, bench):
    requests = ros.listen_json(TOPIC)
    bench.update("first")
    requests.wait()
    for id, hindrance in enumerate(
        [
            {"barred": {"ann": "a real base"}},
            {"withdrawn": ("ann",)},
            {"state": ExecutorState.PAUSED},
            {"state": ExecutorState.IDLE},
        ]
    ):
        bench.update(str(id), **hindrance)
        assert not bench.links._links["ann"].asked
    for _ in range(3):
        bench.update("last")
    assert requests.wait() == {"id": "last", "action": "load", "job": None}
    bench.update("end")
    assert requests.wait()["id"] == "end"


@pytest.mark.parametrize("end", ["answered", "over", "barred"])
def test_a_server_that_joins_late_hears_no_request_that_is_over(ros, bench, end):
    bench.update("old")
    if end == "answered":
        ros.publish("ann/action_result", String(data='{"id": "old", "success": true}'))
        ros.until(lambda: bench.update("old") or bench.heard)
    else:
        bench.update("" if end == "over" else "old", ["ann"] if end == "barred" else [])
    late = ros.listen_json(TOPIC)
    ros.until(bench.links._links["ann"]._publisher.get_subscription_count)
    with pytest.raises(AssertionError):
        late.wait(timeout=0.2)
    bench.update("new")
    assert late.wait()["id"] == "new"


def test_a_result_that_comes_before_its_deed_is_kept_and_spares_the_request(ros, bench):
    ros.publish("ann/action_result", String(data='{"id": "x", "success": false, "message": "no"}'))
    link = bench.links._links["ann"]
    ros.until(lambda: bench.links.look() or link.results)
    bench.update("")
    bench.update("x")
    assert bench.heard == [("ann", "x", False, "no")] and not link.asked
