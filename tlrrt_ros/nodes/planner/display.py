"""When the planner draws its three topics of markers, and what it keeps between drawings."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from tlrrt_ros.execution.planning.edits import pose_goals
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.overview import forbidden_in
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.rviz.canvas import Canvas
from tlrrt_ros.nodes.rviz.floor import draw_floor
from tlrrt_ros.nodes.rviz.framing import Framing
from tlrrt_ros.nodes.rviz.labels import Labels
from tlrrt_ros.nodes.rviz.live import Live, Snapshot
from tlrrt_ros.nodes.rviz.routes import MANY, PlanRoutes, draw_plan, draw_tree
from tlrrt_ros.nodes.rviz.topic import MarkerTopic
from tlrrt_ros.nodes.support.base_node import BaseNode

# Of the node's time, that the live markers may take. A crowd's odometry leaves little to spare.
SHARE, SHARE_IN_A_CROWD = 0.08, 0.02
SLOWEST = 0.7  # seconds between them, which must be well within their lifetime


class Display:
    """The live markers and the tree are drawn only while somebody listens."""

    def __init__(self, node: BaseNode, first: Mission | None) -> None:
        """RViz's camera is set for the `first` mission, whatever map or task comes later."""
        self._frame, self._framing = node.map_frame, Framing(first) if first else None
        self._scene, self._now, self._tree = (
            MarkerTopic(node, topic) for topic in ("markers", "markers/live", "markers/tree")
        )
        self._live = Live()
        self._floor: tuple[Canvas, Labels] | None = None
        self._routes: PlanRoutes | None = None
        self._forbidden = frozenset[str]()
        self._task: object = None  # from which that was read
        self._drawn: object = None  # what the floor shows
        self._edges: np.ndarray | None = None
        self._tree_is_stale = False
        self._due = 0.0

    def set_tree(self, edges: np.ndarray | None) -> None:
        self._edges, self._tree_is_stale = edges, True

    def refresh(self, mission: Mission, plan: Plan | None, look: Callable[[], Snapshot]) -> None:
        """Call it often. `plan` is one that is driven in step."""
        floor, labels = self._show_scene(mission, plan)
        if self._now.watched and (began := time.monotonic()) >= self._due:
            spent = time.thread_time()
            canvas = Canvas(floor.framing, self._frame, live=True)
            self._live.draw(canvas, mission, self._routes, look(), labels.copy())
            self._now.show(canvas)
            share = SHARE if len(mission.robots) <= MANY else SHARE_IN_A_CROWD
            self._due = began + min((time.thread_time() - spent) / share, SLOWEST)
        if not self._tree_is_stale:
            self._tree.repeat()
        elif self._tree.watched:
            canvas, self._tree_is_stale = Canvas(floor.framing, self._frame), False
            if self._edges is not None and self._edges.shape[3] == mission.dimension:
                draw_tree(canvas, self._edges)
            self._tree.show(canvas)

    def close(self) -> None:
        """The live markers expire by RViz's clock, which may have ended with a simulation."""
        if self._floor is not None:
            self._now.show(Canvas(self._floor[0].framing, self._frame))

    def _show_scene(self, mission: Mission, plan: Plan | None) -> tuple[Canvas, Labels]:
        if (task := (mission.task, mission.stance.values)) != self._task:
            self._task, self._forbidden = task, forbidden_in(mission)
        mission = pose_goals.as_given(mission)
        shown = mission.workspace, mission.regions, mission.actions, mission.robots, self._forbidden
        changed = shown != self._drawn
        if self._floor is None or changed:
            framing = self._framing
            if framing is None or framing.flat != (mission.dimension == 2):
                framing = Framing(mission)
            canvas, self._drawn = Canvas(framing, self._frame), shown
            self._floor = canvas, draw_floor(canvas, mission, self._forbidden)
        if plan and (plan.robots, plan.prefix.shape[2]) != (mission.names, mission.dimension):
            plan = None  # a new task has brought another team
        if plan is not (self._routes and self._routes.plan):
            self._routes, changed = PlanRoutes(plan) if plan else None, True
        if changed:
            canvas = self._floor[0].copy()
            if self._routes is not None:
                draw_plan(canvas, self._routes)
            self._scene.show(canvas)
        self._scene.repeat()
        return self._floor
