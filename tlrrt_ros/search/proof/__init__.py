"""Proofs that a task is impossible.

Every step widens what the robots can do and never narrows it. So if the task cannot be done even
in the widened world, it cannot be done at all; otherwise nothing is claimed.
"""

from tlrrt_ros.search.proof.prove import prove_impossible

__all__ = ["prove_impossible"]
