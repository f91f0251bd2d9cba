"""A node that uses everything in `common`, for test_common.py to start."""

import sys
import threading
from concurrent.futures import Future

from std_msgs.msg import String

from tlrrt_ros.nodes.common import LATCHED, BaseNode, run
from tlrrt_ros.nodes.parameters import Param
from tlrrt_ros.nodes.status import ERROR, Status


class Sample(BaseNode):
    def __init__(self):
        super().__init__("sample", [Param("rate", 20.0, "a rate", range=(1, 100))])
        self.status = Status(self, "sample/status", {"broken": ERROR})
        self.heard, self.late = [], Future()
        self.farewell = self.publisher(String, "farewell", LATCHED)
        self.subscribe_latched(String, "words", self.hear)
        self.trigger("late", lambda: self.late)
        self.trigger("release", self.release)
        self.trigger("raise", lambda: 1 / 0)
        self.status.set("ready", "", rate=self.setting("rate"))

    def hear(self, message):
        self.heard.append(int(message.data))
        self.status.set("heard", "", heard=list(self.heard))

    def release(self):
        threading.Thread(target=self.late.set_result, args=[(True, "at last")]).start()
        return True, "released"

    def on_error(self, message):
        self.status.set("broken", message)

    def on_shutdown(self):
        self.farewell.publish(String(data="bye"))


sys.exit(run(Sample))
