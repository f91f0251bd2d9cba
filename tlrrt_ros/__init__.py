"""Plan and carry out temporal logic missions for robot teams.

The names in `__all__` are the public library; docs/api.md describes them. They are imported on
first use, so that a node or command that needs no planner starts without loading numba.
"""

from __future__ import annotations

import logging
from importlib import import_module
from typing import Any

_HOMES = {
    "plan": "search.planner",
    "warm_up": "search.planner",
    "Options": "search.options",
    "Progress": "search.options",
    "Mission": "mission.mission",
    "Resume": "mission.mission",
    "load_mission": "mission.read",
    "parse_mission": "mission.read",
    "Plan": "mission.plan",
    "Performance": "mission.work",
    "Deferral": "mission.signals",
    "load_plan": "mission.planfile",
    "save_plan": "mission.planfile",
    "check": "mission.check",
    "simulate": "execution.sim.simulation",
    "SimulatedRun": "execution.sim.record",
    "ActionRecord": "execution.sim.hands",
    "JobReport": "execution.protocol",
    "save_run": "execution.sim.record",
    "TlrrtError": "errors",
    "InputError": "errors",
    "ImpossibleError": "errors",
    "NoPlanError": "errors",
    "CancelledError": "errors",
}
__all__ = list(_HOMES)

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
