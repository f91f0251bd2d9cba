"""`task/add` and `task/drop`, from latched and volatile publishers alike."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import islice

from std_msgs.msg import String

from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.qos import latched, reliable

DEPTH = 5000  # messages that may arrive together


class EditTopics:
    """They are polled, so that a burst costs one step, and a drop cannot overtake its addition."""

    def __init__(self, node: BaseNode, take: Callable[[Edit], object]) -> None:
        self._take = take
        self._heard: list[Edit] = []
        self._taken: dict[tuple[EditKind, float, int], Edit | None] = {}  # each may come twice
        self._listeners = [
            Polled(node, String, topic, partial(self._note, kind, old), qos, stamped=True)
            for kind, topic in ((EditKind.ADD, "task/add"), (EditKind.DROP, "task/drop"))
            for old, qos in ((False, reliable(DEPTH)), (True, latched(DEPTH)))
        ]

    def poll(self) -> None:
        for listener in self._listeners:
            listener.poll(DEPTH)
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

    def _note(self, kind: EditKind, old: bool, message: String, stamp: float) -> None:
        self._heard.append(Edit(kind, message.data, stamp, old))
