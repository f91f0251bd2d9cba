"""Simulated lasers. They see the workspace, the other robots, and what is on no map."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from tlrrt_ros.execution.control.kinematics import compose, norms
from tlrrt_ros.execution.control.measurements import Scan
from tlrrt_ros.execution.control.sweep import mount_of
from tlrrt_ros.execution.sim.simulator import Simulator
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Shape, flat_area

# As the laser of a TurtleBot 3.
SCAN_PERIOD = 0.2  # seconds
BEAMS = 360
RANGE_MIN, RANGE_MAX, RANGE_NOISE = 0.12, 3.5, 0.01  # metres

_ANGLES = np.arange(BEAMS) * math.tau / BEAMS
_HALVINGS = 3  # of the step along a beam in which it has met a map's wall


class Scanner:
    """`workspace` is the true one. Each laser is mounted as the mission says."""

    def __init__(self, mission: Mission, simulator: Simulator, seed: int = 0) -> None:
        self.workspace, self._simulator = mission.workspace, simulator
        self._radii, self.mounts = mission.radii, [mount_of(robot) for robot in mission.robots]
        self._random = np.random.default_rng([seed, 3])
        self._edges: dict[Shape, np.ndarray] = {}

    def scan(self, robot: int, now: float, unmapped: Iterable[Shape] = ()) -> Scan:
        simulator, workspace, mount = self._simulator, self.workspace, self.mounts[robot]
        body = *simulator.positions[robot, :2].tolist(), float(simulator.headings[robot])
        x, y, yaw = compose((body[0], body[1], body[2]), mount[:3])
        origin, angles = np.array([x, y]), yaw + (-_ANGLES if mount.upside_down else _ANGLES)
        beams = np.column_stack([np.cos(angles), np.sin(angles)])
        shapes = [*workspace.obstacles, *unmapped, *filter(None, [workspace.bounds])]
        discs = [(*shape.center, shape.radius) for shape in shapes if isinstance(shape, Ball)]
        team = np.column_stack([simulator.positions[:, :2], self._radii])
        ranges = np.minimum(
            _to_discs(origin, beams, np.array([*np.delete(team, robot, axis=0), *discs])),
            _to_edges(origin, beams, [self._outline(shape) for shape in shapes]),
        )
        if workspace.grid is not None:
            ranges = np.minimum(ranges, _to_cells(origin, beams, workspace.grid))
        ranges += self._random.normal(0.0, RANGE_NOISE, BEAMS)
        ranges[ranges > RANGE_MAX], ranges[ranges < RANGE_MIN] = np.inf, -np.inf
        return Scan(now, 0.0, math.tau / BEAMS, RANGE_MIN, RANGE_MAX, ranges)

    def _outline(self, shape: Shape) -> np.ndarray:
        """Its straight edges, of shape (edges, 2 ends, 2)."""
        if isinstance(shape, Ball):
            return np.empty((0, 2, 2))
        if shape not in self._edges:
            rings = map(shapely.get_coordinates, shapely.get_rings(flat_area(shape)))
            self._edges[shape] = np.concatenate([np.stack([r[:-1], r[1:]], axis=1) for r in rings])
        return self._edges[shape]


def _to_discs(origin: np.ndarray, beams: np.ndarray, discs: np.ndarray) -> np.ndarray:
    discs = discs.reshape(-1, 3)
    discs = discs[norms(discs[:, :2] - origin) - discs[:, 2] < RANGE_MAX]
    centres = discs[:, :2] - origin
    along = beams @ centres.T
    inside = discs[:, 2] ** 2 - norms(centres) ** 2 + along**2
    met = (inside >= 0) & (along > 0)
    return (along - np.sqrt(abs(inside))).min(axis=1, where=met, initial=np.inf)


def _to_edges(origin: np.ndarray, beams: np.ndarray, outlines: Sequence[np.ndarray]) -> np.ndarray:
    edges = np.concatenate([np.empty((0, 2, 2)), *outlines]) - origin
    edges = edges[((edges.min(axis=1) < RANGE_MAX) & (edges.max(axis=1) > -RANGE_MAX)).all(axis=1)]
    (x, y), (dx, dy), (u, v) = edges[:, 0].T, (edges[:, 1] - edges[:, 0]).T, beams.T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        along, share = np.array(np.broadcast_arrays(x * dy - y * dx, x * v - y * u)) / (
            u * dy - v * dx
        )
    return along.min(axis=1, where=(along > 0) & (share >= 0) & (share <= 1), initial=np.inf)


def _to_cells(origin: np.ndarray, beams: np.ndarray, grid: Grid) -> np.ndarray:
    start = grid.to_cells(origin)
    ways = ((grid.to_cells(origin + beams) - start) * grid.resolution).astype(np.float32)
    rows, columns = grid.free.shape

    def free(steps: np.ndarray) -> np.ndarray:
        x, y = (np.float32(start[k]) + ways[:, [k]] * steps for k in (0, 1))
        index = y.clip(0, rows - 1).astype(np.int32) * columns
        on_grid = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        return on_grid & grid.free.take(index + x.clip(0, columns - 1).astype(np.int32))

    step = 0.7  # cells; a longer one could pass through a diagonal wall
    steps = np.arange(0, RANGE_MAX / grid.resolution + 1, step, dtype=np.float32)
    passed = free(steps[None])
    far = steps[passed.argmin(axis=1), None]
    for _ in range(_HALVINGS):
        step /= 2
        far = np.where(free(far - step), far, far - step)
    return np.where(passed.all(axis=1), np.inf, (far[:, 0] - step / 2) * grid.resolution)
