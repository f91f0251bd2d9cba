"""The plan checker. It shares no code with the search and builds no automaton."""

from tlrrt_ros.mission.check.faults import check, is_replan
from tlrrt_ros.mission.check.obstacles import ObstacleFault, obstacle_faults

__all__ = ["ObstacleFault", "check", "is_replan", "obstacle_faults"]
