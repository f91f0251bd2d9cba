"""Mistakes in how a robot's commands are connected, as the ROS graph shows them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rclpy.node import Node

FOOTPRINT = "local_costmap/published_footprint"
MONITOR = "collision_monitor"  # the name of Nav2's node


def miswiring(node: Node, topics: Mapping[str, str], stalled: bool) -> str:
    """The first mistake and its remedy, or "". `topics` has each robot's full velocity topic.

    What may only be a robot that has yet to start is mentioned once the team is `stalled`.
    """
    found = (each for item in topics.items() for each in _mistakes(node, *item, stalled))
    return next(found, "")


def _mistakes(node: Node, robot: str, topic: str, stalled: bool) -> Iterator[str]:
    subscribers, publishers = (
        node.get_subscriptions_info_by_topic,
        node.get_publishers_info_by_topic,
    )
    space = topic.rpartition("/")[0]
    base = f"{space}/cmd_vel"
    if stalled and not subscribers(topic):
        hint = "" if topic == base else ": start Nav2's velocity smoother, or nav2_safety.launch.py"
        yield f"nobody subscribes to {topic}{hint}"
    if topic == base:
        return
    sent, taken = ({end.topic_type for end in ends(base)} for ends in (publishers, subscribers))
    if sent and taken and not sent & taken:
        yield (
            f"the base of {robot} takes {min(taken).rpartition('/')[2]}, which is not what Nav2 "
            f"sends on {base}: change Nav2's enable_stamped_cmd_vel"
        )
    for footprint in (f"/{FOOTPRINT}", f"{space}/{FOOTPRINT}"):
        ends = {(end.node_namespace, end.node_name) for end in subscribers(footprint)}
        if (space or "/", MONITOR) in ends and not publishers(footprint):
            yield (
                f"the collision monitor of {robot} has no footprint, as nobody publishes "
                f"{footprint}: see docs/nav2.md"
            )
