"""`task/add`, `task/drop` and `task/goal`, from latched and volatile publishers alike."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from itertools import islice

from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import String

from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.execution.planning.edits.pose_goals import PoseGoal
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import frame_fault, pose_from_msg
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.qos import latched, reliable

DEPTH = 5000  # messages that may arrive together
LOOK = 0.5  # seconds between looks at who publishes goals
MATCHING = 0.3  # seconds that a new listener gets, to hear what was latched


class EditTopics:
    """They are polled, so that a burst costs one step, and a drop cannot overtake its addition."""

    def __init__(self, node: BaseNode, take: Callable[[Edit], object]) -> None:
        self._node, self._take = node, take
        self._heard: list[Edit] = []
        self._taken: dict[tuple[EditKind, float, int], Edit | None] = {}  # each may come twice
        self._settled = 0.0
        self._listeners: list[Polled] = []
        for kind, topic in ((EditKind.ADD, "task/add"), (EditKind.DROP, "task/drop")):
            for old in (False, True):
                self._listen(String, topic, partial(self._note, kind), old)
        self._goals = self._listen(PoseStamped, "task/goal", self._note_goal, old=False)
        self._survey = node.every(LOOK, self._look_for_latched_goals, wall=True)

    def poll(self) -> None:
        for listener in self._listeners:
            listener.poll(DEPTH)
        if any(edit.latched for edit in self._heard):  # a goal may have come before it
            self._look_for_latched_goals()
        if time.monotonic() < self._settled:
            return
        heard, self._heard = sorted(self._heard, key=lambda x: (x.stamp, x.latched)), []
        for edit in heard:
            key = edit.kind, edit.stamp, hash(edit.text)
            twin = self._taken.get(key)
            # The live copy shows that it is no old message, whatever its sender's clock says.
            if key not in self._taken or (twin and twin.outcome is None and not edit.latched):
                if twin:
                    twin.stamp = 0.0
                self._taken[key] = edit if edit.latched else None
                self._take(edit)
        for key in list(islice(self._taken, max(len(self._taken) - DEPTH, 0))):
            del self._taken[key]

    def _listen(self, kind: type, topic: str, note: Callable[..., None], old: bool) -> str:
        """Returns the topic's full name. With `old`, it also hears what was latched before."""
        qos = latched(DEPTH) if old else reliable(DEPTH)
        self._listeners.append(Polled(self._node, kind, topic, partial(note, old), qos, True))
        return self._listeners[-1].subscription.topic_name

    def _look_for_latched_goals(self) -> None:
        """RViz's are not, and it would warn of a listener that asks for that."""
        if self._survey.is_canceled():
            return
        ends = self._node.get_publishers_info_by_topic(self._goals)
        if any(end.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for end in ends):
            self._survey.cancel()
            self._listen(PoseStamped, "task/goal", self._note_goal, old=True)
            self._settled = time.monotonic() + MATCHING

    def _note(self, kind: EditKind, old: bool, message: String, stamp: float) -> None:
        self._heard.append(Edit(kind, message.data, stamp, old))

    def _note_goal(self, old: bool, message: PoseStamped, stamp: float) -> None:
        position, heading = pose_from_msg(message.pose)
        fault = frame_fault(message.header, self._node.map_frame, "pose")
        goal = PoseGoal(tuple(position.tolist()), heading, fault)
        self._heard.append(Edit(EditKind.GOAL, "", stamp, old, goal))
