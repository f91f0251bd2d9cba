"""The qualities of service that the nodes use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

BACKLOG = 10  # messages kept of a topic on which a newer one does not replace the last


def latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def reliable(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth)


LATCHED, RELIABLE = latched(1), reliable(1)
# As a subscription's, this hears every kind of publisher, but not its latched message.
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
