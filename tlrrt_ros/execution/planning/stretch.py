"""Stretches of a plan. A *progress* is a fractional index into its waypoints."""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.mission.plan import Plan


def stretch(plan: Plan, begin: float, end: float) -> np.ndarray:
    """The path from one progress to another, round the cycle if that comes earlier in it."""
    waypoints, loop = plan.waypoints, len(plan.prefix) - 1
    begin, end = (min(max(at, 0.0), len(waypoints) - 1.0) for at in (begin, end))
    if loop <= end < begin:
        laps = stretch(plan, begin, len(waypoints)), stretch(plan, loop, end)[1:]
        return np.concatenate(laps)
    if end <= begin:
        return _at(waypoints, begin)
    between = waypoints[math.floor(begin) + 1 : math.ceil(end)]
    return np.concatenate([_at(waypoints, begin), between, _at(waypoints, end)])


def up_to_cycle(plan: Plan, progress: float) -> np.ndarray:
    """The path to where the next lap begins."""
    loop = len(plan.prefix) - 1
    return stretch(plan, progress, loop if progress < loop else math.inf)


def progress_after(plan: Plan, progress: float, seconds: float, speeds: np.ndarray) -> float:
    """A progress that robots of these top speeds do not reach sooner than in `seconds`.

    It is that of a waypoint, where a route may turn anyway, unless that takes half as long again.
    """
    moves = np.linalg.norm(np.diff(plan.waypoints, axis=0), axis=2)
    times = np.r_[0.0, (moves / speeds).max(axis=1, initial=0.0).cumsum()]
    marks, lap_begins = np.arange(len(times)), times[len(plan.prefix) - 1]
    due = np.interp(progress, marks, times) + seconds
    if due >= times[-1]:
        if plan.stays:
            return float(marks[-1])
        due = lap_begins + (due - lap_begins) % (times[-1] - lap_begins)
    k = int(times.searchsorted(due))
    return float(k if times[k] - due <= seconds / 2 else np.interp(due, times, marks))


def _at(waypoints: np.ndarray, progress: float) -> np.ndarray:
    k, share = int(progress), progress % 1.0
    here = waypoints[k : k + 1]
    return here + share * (waypoints[k + 1] - here) if share else here
