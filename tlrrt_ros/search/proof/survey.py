"""The layouts of a team's workspace: one for each size of robot, as far as effort allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from tlrrt_ros.mission.mission import MIN_RADIUS, Mission
from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.floor import Floor
from tlrrt_ros.search.proof.layout import Layout
from tlrrt_ros.search.proof.planar import planar_layout
from tlrrt_ros.search.proof.regions import apart, outer
from tlrrt_ros.search.proof.spatial import spatial_layout
from tlrrt_ros.world.shapes import Shape

_MAX_SIZES = 8  # of robot that are told apart, since each needs a survey of its own
_MAX_WORK = 40_000  # `Floor.size`, summed over the sizes


class Survey:
    """`layouts` and `starts` (a set of places) are by robot. A robot may have no layout."""

    def __init__(
        self, mission: Mission, regions: Sequence[Shape], robots: Sequence[int], effort: Effort
    ) -> None:
        self._mission, self._regions, self._effort = mission, regions, effort
        self._positions = mission.starts
        self.layouts: dict[int, Layout] = {}
        self.starts: dict[int, int] = {}
        self._radius = self._sizes(robots)
        for radius in sorted(set(self._radius.values())):
            team = [robot for robot in self._radius if self._radius[robot] == radius]
            layout = self._layout(radius, self._positions[team])
            for robot, places in zip(team, layout.starts if layout else ()):
                if layout and places:  # else it starts in an obstacle, which is not ours to tell
                    self.layouts[robot], self.starts[robot] = layout, places

    @cached_property
    def _floor(self) -> Floor:
        return Floor(self._mission.workspace, self._positions, self._effort)

    def _sizes(self, robots: Sequence[int]) -> dict[int, float]:
        """The radius to assume for each robot: its own, or less if there are too many sizes."""
        radii = self._mission.radii
        sizes = np.unique(radii[list(robots)])
        count = min(len(sizes), _MAX_SIZES)
        if self._mission.dimension == 2:
            count = min(count, _MAX_WORK // max(self._floor.size, 1))
        kept = sizes[np.linspace(0, len(sizes) - 1, count).round().astype(int)]
        return {robot: float(kept[kept <= radii[robot]][-1]) for robot in robots if count}

    def _layout(self, radius: float, starts: np.ndarray) -> Layout | None:
        self._effort.poll()
        if self._mission.dimension == 3:
            workspace = self._mission.workspace
            return spatial_layout(workspace, self._regions, radius, starts, self._effort)
        try:
            return planar_layout(self._floor, self._regions, radius, starts)
        except shapely.errors.GEOSException:
            return None

    @cached_property
    def _for_points(self) -> Layout | None:
        return self._layout(MIN_RADIUS, self._positions)

    @cached_property
    def _unmasked(self) -> Survey:
        mission = replace(self._mission, workspace=replace(self._mission.workspace, keepout=None))
        return Survey(mission, self._regions, list(self.layouts), self._effort)

    def obstruction(self, robot: int, region: int) -> str:
        """Why the robot cannot reach the region, with `{0}` for the region and `{robots}`."""
        workspace = self._mission.workspace
        if workspace.keepout is not None:
            return self._masked_obstruction(robot, region)
        clause = self._wall_obstruction(robot, region)
        if workspace.grid is not None and workspace.grid.blocks_likely_free:
            clause += (
                f" (cells count as obstacles from occupied_from: {workspace.grid.occupied_from})"
            )
        return clause

    def _masked_obstruction(self, robot: int, region: int) -> str:
        """The mask is blamed only if the walls alone would let the robot through."""
        bare = self._unmasked
        if (layout := bare.layouts.get(robot)) is None:
            return "{robots} cannot reach {0}"
        if not layout.flood(bare.starts[robot]) & layout.inside[region]:
            return bare.obstruction(robot, region)
        if not self.layouts[robot].roomy[region]:
            return "the keepout mask covers all of {0} that has room for {robots}"
        return "the keepout mask bars {robots} from every way to {0}"

    def _wall_obstruction(self, robot: int, region: int) -> str:
        mission, shape, point = self._mission, self._regions[region], self._for_points
        if point is None:
            return "{robots} cannot reach {0}"
        if not point.roomy[region]:
            if mission.workspace.grid is not None:
                return "{0} holds no free part of the map"
            outside = apart(shape, mission.workspace.extent)
            return "{0} lies " + ("outside the workspace" if outside else "inside an obstacle")
        if not point.flood(point.starts[robot]) & point.inside[region]:
            return "{0} is walled off from {robots}"
        robots = f"{{robots}} ({2 * mission.robots[robot].radius:g} m wide)"
        if not self.layouts[robot].roomy[region]:
            return f"all of {{0}} is too close to a wall or an obstacle for {robots}"
        clause = f"every way to {{0}} is too narrow for {robots}"
        if mission.dimension == 2:
            gap = self._floor.gap(self._radius[robot], self._positions[robot], outer(shape))
            if gap is not None:
                (x, y), width = gap
                clause += f": the gap at ({x:.2f}, {y:.2f}) is about {width:.3g} m"
        return clause
