"""The services of each robot, around a real supervisor. The test plays the planner."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from drives import plan_along
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.protocol import Directive
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.nodes.executor import receipts
from tlrrt_ros.nodes.executor.membership import Membership
from tlrrt_ros.nodes.support import polled


@pytest.mark.parametrize("takes", [True, False], ids=["polled", "on rclpy's public interface"])
def test_an_answer_waits_for_the_echo_and_the_services_follow_the_team(
    ros, make_node, monkeypatch, takes
):
    monkeypatch.setattr(receipts, "KEEPING", 1000.0)
    if not takes:
        monkeypatch.setattr(polled, "can_take_requests", lambda _: False)
    node, supervisor, owed = make_node(), Supervisor(), receipts.Receipts()
    spinner = SingleThreadedExecutor(context=ros.context)
    spinner.add_node(node)
    membership = Membership(node, supervisor, owed, lambda: None)

    def until(condition, **patience):
        ros.until(
            lambda: membership.look() or owed.look() or spinner.spin_once(0) or condition(),
            **patience,
        )

    def call(name):
        client = ros.node.create_client(Trigger, f"executor/{name}")
        until(client.service_is_ready)
        return client.call_async(Trigger.Request())

    def offered():
        return {each.srv_name for each in node.services if each.srv_type is Trigger}

    plan = plan_along([[[0, 0], [0, 2]], [[1, 0], [1, 2]]])
    plan = replace(plan, mission=replace(plan.mission, pace=Pace.OWN))
    membership.set_robots(plan.robots)
    until((refused := call("a/withdraw")).done)
    assert not refused.result().success

    directive = Directive(plan.id, "run")
    supervisor.orders.expected = True
    supervisor.hear_directive(directive.to_json())
    supervisor.hear_plan(plan_to_json(plan))
    supervisor.step(0.0, {})
    answer = call("a/withdraw")
    until(lambda: supervisor.withdrawn == {"a"})
    with pytest.raises(AssertionError):
        until(answer.done, timeout=0.2)
    supervisor.hear_directive(replace(directive, echo=supervisor.report).to_json())
    until(answer.done)
    assert answer.result().success

    answer = call("a/rejoin")
    until(lambda: not supervisor.withdrawn)
    membership.set_robots(("b", "c"))
    names = {f"executor/{name}/{word}" for name in "bc" for word in ("withdraw", "rejoin")}
    until(lambda: answer.done() and {name.lstrip("/") for name in offered()} == names)
    spinner.shutdown()
