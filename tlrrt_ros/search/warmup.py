"""Compile the kernels, or load them from their cache, before they are needed."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from tlrrt_ros.compiling import compile_all
from tlrrt_ros.logic.translate import require_spot
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.search.log import logger, muted
from tlrrt_ros.search.options import Compiling, Progress

COMPILING = "Compiling the planner's kernels. This happens once, and usually takes under a minute."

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
_log = logger(__name__)
_warm = False


def prepare(
    rehearse: Callable[[Mission], object],
    announce: Callable[[str], None] | None,
    on_progress: Callable[[Progress], None] | None,
) -> None:
    """Make every imported kernel ready, and `rehearse` a small mission, once in a process."""
    global _warm
    with _lock:
        if _warm:
            return
        began = time.perf_counter()
        require_spot()  # first, or its absence would be told after all the compiling
        compile_all(
            lambda: announce(COMPILING) if announce else None,
            lambda share: on_progress(Compiling.at(share)) if on_progress else None,
        )
        _warm = True
        with muted():  # numba, numpy and Spot each put off some loading until their first use
            rehearse(parse_mission(_REHEARSAL))
        _log.info("the kernels are ready after %.2f s", time.perf_counter() - began)
