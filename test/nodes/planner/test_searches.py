import threading

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution.planning.fleet.round import Round
from tlrrt_ros.nodes.planner.parameters import PARAMS
from tlrrt_ros.nodes.planner.searches import Searches


class Failing(Round):
    def __init__(self):
        self.cancel = threading.Event()

    def run(self, on_progress=None, **options):
        raise KeyError(options["sampling"])


def test_a_round_gets_the_options_and_its_exception_comes_back(ros, make_node, compiled):
    node, finished, work = make_node(PARAMS), [], Failing()
    node.post = lambda callback: callback()
    Searches(node, lambda *args: finished.append(args), print).begin(work)
    ros.until(lambda: finished)
    [(which, outcome)] = finished
    assert which is work and isinstance(outcome, TlrrtError) and "biased" in str(outcome)
