"""`executor/status`. It is paced, since in a large fleet some robot changes at every step."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from tlrrt_ros.execution.activities import activities
from tlrrt_ros.execution.jobs import jobs_in
from tlrrt_ros.execution.protocol import ExecutorState, Report
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.status import ERROR, WARN, Status

# Seconds between news of single robots and jobs. A message grows with both, and so does the gap.
GAP_PER_ROBOT, GAP_PER_JOB, SHORTEST_GAP, LONGEST_GAP = 0.02, 0.001, 0.1, 2.0
_LEVELS: dict[str, bytes] = {ExecutorState.HOLDING: WARN, ExecutorState.FAULT: ERROR}


class Noticeboard:
    def __init__(self, node: BaseNode) -> None:
        self._status = Status(node, "executor/status", _LEVELS)
        self._headline: tuple[object, ...] = ()
        self._at = -math.inf

    def show(
        self, report: Report, robots: Sequence[str], now: float, order: Iterable[str] = ()
    ) -> None:
        """Call it often. What concerns the whole team, or the operator's orders, shows at once."""
        words = "" if report.fleet else report.message  # a fleet's tell of single robots
        headline = (
            report.state,
            words,
            report.waypoint,
            report.laps,
            report.plan_id,
            report.withdrawn,
        )
        jobs = jobs_in(report)
        gap = min(
            max(GAP_PER_ROBOT * len(robots), GAP_PER_JOB * len(jobs), SHORTEST_GAP), LONGEST_GAP
        )
        if headline == self._headline and now - self._at < gap:
            return
        self._headline, self._at = headline, now
        self._status.set(
            report.state,
            report.message,
            waypoint=report.waypoint,
            laps=report.laps,
            plan_id=report.plan_id,
            robots={
                name: each._asdict() | {"state": str(each.state)}
                for name, each in activities(report, robots, order).items()
            },
            jobs={each.job: str(each.state) for each in jobs},
        )
