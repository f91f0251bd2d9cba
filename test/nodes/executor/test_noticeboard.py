from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray

from tlrrt_ros.execution.protocol import ExecutorState, FleetReport, Report, RobotState
from tlrrt_ros.nodes.executor.noticeboard import Noticeboard

NAMES = [f"r{row}" for row in range(200)]


def test_a_large_fleet_s_news_is_paced_but_a_pause_shows_at_once(ros, make_node):
    status, diagnostics = ros.status("executor"), ros.listen(DiagnosticArray, "/diagnostics")
    node = make_node()
    board = Noticeboard(node)
    ros.until(
        lambda: node.count_subscribers("executor/status") and node.count_subscribers("/diagnostics")
    )
    for step in range(100):
        fleet = FleetReport(
            states=(RobotState.DRIVING,) * 200, waits_for=(0,) * 200, laps=(step,) * 200
        )
        report = Report("", ExecutorState.RUNNING, f"news {step}", fleet=fleet)
        board.show(report, NAMES, step / 20)
    board.show(replace(report, state=ExecutorState.PAUSED), NAMES, 5.0)
    status.wait(state="paused")
    assert [each["robots"]["r7"]["laps"] for each in status.messages] == [0, 40, 80, 99]
    assert "robots" not in {pair.key for pair in diagnostics.wait().status[0].values}
