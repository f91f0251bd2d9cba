"""What the typed calls need of the planner node."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from tlrrt_ros.execution.planning.coordinator import Coordinator
from tlrrt_ros.nodes.planner.searches import Searches
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.poses import PoseSource


class Desk(NamedTuple):
    node: BaseNode
    coordinator: Coordinator
    poses: PoseSource
    searches: Searches
    step: Callable[[], None]  # lets the coordinator decide at once
