"""Compile the kernels, or load them from their cache, before they are needed."""

from __future__ import annotations

import threading
from collections.abc import Callable

COMPILING = "Compiling the planner's kernels. This happens once, and takes about a minute."

_REHEARSAL = {
    "version": 1,
    "workspace": {"bounds": [[0, 0], [4, 4]], "obstacles": [{"box": [[1.8, 0], [2.2, 3]]}]},
    "regions": {
        "left": {"polygon": [[0, 1], [1, 1], [0, 2]]},
        "right": {"center": [3, 1], "radius": 0.5},
    },
    "robots": {"a": {"start": [1, 0.5], "radius": 0.1}, "b": {"start": [3, 3], "radius": 0.1}},
    "task": "GF a.left & GF a.right & (!b.left U a.left)",
}
_lock = threading.RLock()
_warm = False


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Make planning quick from its first call. `announce` gets a message if that takes a while."""
    global _warm
    from tlrrt_ros.jit import compile_all
    from tlrrt_ros.mission.read import parse_mission
    from tlrrt_ros.search.planner import plan  # importing it declares every kernel

    with _lock:
        if _warm:
            return
        compile_all(lambda: announce(COMPILING) if announce else None)
        _warm = True
        # numba, numpy and Spot each put off some of their loading until their first use.
        plan(parse_mission(_REHEARSAL), first=True, time_limit=600)
