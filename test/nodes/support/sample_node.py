"""A node that uses everything in `BaseNode`, for test_base_node.py to start."""

import logging
import sys
import threading
from concurrent.futures import Future

from rclpy.duration import Duration
from std_msgs.msg import String

from tlrrt_ros.nodes.support import late_answers
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.parameters import Param
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.nodes.support.spin import run
from tlrrt_ros.nodes.support.status import ERROR, Status


class Sample(BaseNode):
    def __init__(self):
        super().__init__("sample", [Param("rate", 20.0, "a rate", range=(1, 100))])
        self.status = Status(self, "sample/status", {"broken": ERROR})
        self.heard, self.late = [], Future()
        self.farewell = self.publisher(String, "farewell", LATCHED)
        self.farewell.publish(String(data="hello"))
        self.subscribe_latched(String, "words", self.hear)
        self.trigger("late", lambda: self.late)
        self.trigger("release", self.release)
        self.trigger("raise", lambda: 1 / 0)
        self.trigger("raise_late", self.raise_late)
        self.trigger("nonsense", lambda: None)
        self.trigger("log", self.log)
        self.status.set("ready", "", rate=self.setting("rate"))

    def hear(self, message):
        self.heard.append(int(message.data))
        self.status.set("heard", "", heard=list(self.heard))

    def release(self):
        threading.Thread(target=self.late.set_result, args=[(True, "at last")]).start()
        return True, "released"

    def raise_late(self):
        answer = Future()
        threading.Timer(0.05, answer.set_exception, [KeyError("too late")]).start()
        return answer

    def log(self):
        logging.getLogger("tlrrt_ros.search").info("a %s", "detail")
        logging.getLogger("tlrrt_ros.search").warning("a refusal \ud800")
        return True, ""

    def on_error(self, message):
        self.status.set("broken", message)

    def on_shutdown(self):
        self.farewell.publish(String(data="bye"))
        self.farewell.wait_for_all_acked(Duration(seconds=10))


if "fallback" in sys.argv:
    late_answers.executor_calls_send_response = lambda: False
sys.exit(run(Sample))
