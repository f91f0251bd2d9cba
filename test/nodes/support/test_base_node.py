import re
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from ros_harness import LATCHED
from std_msgs.msg import String
from std_srvs.srv import Trigger

from tlrrt_ros.nodes.support import late_answers

SAMPLE = Path(__file__).with_name("sample_node.py")


@pytest.fixture(scope="module")
def status(module_ros):
    inbox = module_ros.status("sample")
    module_ros.run(sys.executable, SAMPLE, "--ros-args", "-p", "rate:=5")
    inbox.wait(state="ready")
    return inbox


def test_a_whole_number_serves_as_a_float(status):
    assert repr(status.messages[0]["rate"]) == "5.0"


def test_latched_and_volatile_messages_are_each_heard_once(module_ros, status):
    for number, latched in enumerate([True, False, True]):
        module_ros.publish("words", String(data=str(number)), latched=latched)
        status.wait(heard=list(range(number + 1)))


def test_an_error_in_a_callback_is_reported_and_survived(module_ros, status):
    diagnostics = module_ros.listen(DiagnosticArray, "/diagnostics")
    module_ros.publish("words", String(data="no number"))
    assert "no number" in status.wait(state="broken")["message"]
    diagnostics.wait(lambda array: array.status[0].level == DiagnosticStatus.ERROR)
    reply = module_ros.trigger("raise")
    assert not reply.success and "ZeroDivisionError" in reply.message


@pytest.mark.parametrize("way", ["usual", "fallback"])
def test_late_answers_block_nothing_and_every_caller_gets_one(ros, way):
    ros.run(sys.executable, SAMPLE, way)
    late = [ros.call_async(Trigger, "late", Trigger.Request()) for _ in range(3)]
    for service, words in [("raise_late", "too late"), ("nonsense", "TypeError")]:
        reply = ros.trigger(service)
        assert not reply.success and words in reply.message
    assert ros.trigger("release").message == "released"
    assert [answer().message for answer in late] == ["at last"] * 3


def test_this_rclpy_needs_no_fallback():
    assert late_answers.executor_calls_send_response()
    assert late_answers.goals_go_through_notify_execute()


@pytest.mark.parametrize("level", ["info", "debug"])
def test_the_library_logs_through_the_node(ros, level):
    node = ros.run(sys.executable, SAMPLE, "--ros-args", "--log-level", f"sample:={level}")
    assert ros.trigger("log").success
    assert re.search(r"\[WARN\].*\[sample\]: a refusal", node.output)
    assert ("a detail" in node.output) == (level == "debug")


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("rate", 50, ""),
        ("rate", 0, "rate must be a number from 1 to 100, not 0"),
        ("rate", 500.0, "out of range"),
        ("rate", float("nan"), "out of range"),
        ("rate", "fast", "not 'fast'"),
        ("rate", True, "not True"),
        ("rate", None, "not None"),
        ("map_frame", "world", "read-only"),
    ],
)
def test_parameter_changes_are_vetted(module_ros, status, name, value, reason):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    [result] = module_ros.call(SetParameters, "sample/set_parameters", request).results
    assert result.successful == (not reason) and reason in result.reason


def test_parameters_are_described(module_ros, status):
    request = DescribeParameters.Request(names=["rate"])
    [rate] = module_ros.call(DescribeParameters, "sample/describe_parameters", request).descriptors
    assert (rate.description, rate.floating_point_range[0].to_value) == ("a rate", 100)


def test_a_bad_parameter_ends_the_start_with_its_reason(ros):
    node = ros.run(sys.executable, SAMPLE, "--ros-args", "-p", "rate:=0.5")
    assert node.wait() == 2
    assert node.output == "parameter rate must be a number from 1 to 100, not 0.5\n"


def test_last_messages_get_out_after_ctrl_c(ros):
    farewell = ros.listen(String, "farewell", LATCHED)
    node = ros.run(sys.executable, SAMPLE)
    assert farewell.wait().data == "hello"  # so this very topic is connected
    assert node.interrupt() == 0 and "Traceback" not in node.output
    assert farewell.wait().data == "bye"
