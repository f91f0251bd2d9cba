"""The planner, which is slow to import, and its errors as the page shows them."""

from __future__ import annotations

import importlib
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

from tlrrt_ros.errors import ImpossibleError, InputError, TlrrtError
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission

PROOF_SECONDS = 4.0  # for a proof while the user types
_importing = threading.Lock()


def planner() -> Any:
    with _importing:
        module: ModuleType = importlib.import_module("tlrrt_ros.search.planner")
    return module


def warm_up() -> None:
    """For a thread of its own, while the user draws. The first plan tells of any failure."""
    with suppress(TlrrtError):
        planner().warm_up()


def as_driven(mission: Mission) -> Mission:
    """With the margin that the nodes would give it, so that the plan shown is one to drive."""
    if mission.settings.margin is None:
        return mission.with_margin(DEFAULT_MARGIN)
    return mission


def refutation(mission: Mission, outdated: Callable[[], bool]) -> dict[str, Any] | None:
    """Why the task is impossible, if that is soon proved."""
    refuse, deadline = planner().refuse_impossible, time.monotonic() + PROOF_SECONDS
    try:
        refuse(mission, lambda: outdated() or time.monotonic() > deadline)
    except TlrrtError as error:
        return failure(error, mission)
    return None


def failure(error: TlrrtError, mission: Mission) -> dict[str, Any]:
    """With the labels of the parts that are to blame, and the regions."""
    words = error.words if isinstance(error, InputError) else str(error)
    if not isinstance(error, ImpossibleError):
        unreachable = isinstance(error, InputError) and error.marked
        regions = [
            action.at
            for action in mission.actions.values()
            if action.written_at and unreachable == (action.written_at.start, action.written_at.end)
        ]
        return {"words": words, "parts": [], "regions": regions}
    named = {x.region for part in mission.owed if part.label in error.blame for x in part.atoms()}
    named = {mission.actions[x].at if x in mission.actions else x for x in named}
    regions = sorted(({*error.regions} or named) & mission.regions.keys())
    return {"words": words, "parts": error.blame, "regions": regions}
