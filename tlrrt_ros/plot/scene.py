"""The still part of a picture: workspace, regions, routes, and the words around them."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from tlrrt_ros.files.source import printable
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.mission.mission import Inside, Mission
from tlrrt_ros.mission.overview import extent_of, forbidden_in
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.palette import (
    FORBIDDEN,
    GOAL,
    INK,
    KEEPOUT,
    MUTED,
    PAPER,
    ROBOTS,
    UNKNOWN,
    UNMAPPED,
    WALL,
    robot_colours,
)
from tlrrt_ros.plot.schedule import Timeline
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon, Shape, flat_area

DASHES = (0, (2.5, 2))
HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_SIDE, _TOP, _BOTTOM = 0.55, 0.75, 0.85  # inches around the axes
_KEYS_IN_A_ROW = 8
_OUTLINES: dict[Inside, dict[str, Any]] = {  # of regions that read a body
    Inside.TOUCHING: {"linestyle": (0, (1, 1.2)), "linewidth": 1.6},
    Inside.WHOLE: {"linewidth": 2.0},
}
_MARKS: dict[bool, dict[str, Any]] = {  # where an action succeeds, and where it fails
    True: {"marker": "D", "mec": "white", "mew": 0.6, "linestyle": ""},
    False: {"marker": "x", "mec": FORBIDDEN, "mew": 1.4, "linestyle": ""},
}


class Scene:
    """A figure of the mission's workspace, in 2-D or 3-D, with `below` inches for a `strip`."""

    def __init__(self, mission: Mission, below: float = 0.0) -> None:
        self.mission, count = mission, len(mission.robots)
        self.flat, self.named = mission.dimension == 2, count <= len(ROBOTS)
        self.colours = robot_colours(count)
        self.weight = float(np.clip(3.6 / np.sqrt(count), 0.45, 2.0))  # of a route, in points

        low, high = self._view = _view(mission)
        self.size = float((high - low).max())
        wide, tall = (high - low)[:2] / (high - low)[:2].max() if self.flat else (1.0, 0.75)
        width, height = np.array([wide, tall]) * min(8.4 / wide, 7.0 / tall)
        full = np.array([max(width + 1.5 * _SIDE, 7.0), height + _TOP + _BOTTOM + below])
        self.figure = Figure(tuple(full), facecolor="white")
        self.canvas = FigureCanvasAgg(self.figure)
        corner = np.array([(full[0] - width + _SIDE / 2) / 2, _BOTTOM + below]) / full
        place = (*corner, width / full[0], height / full[1])
        self.axes: Any
        if self.flat:
            self.axes = self.figure.add_axes(place, aspect="equal")
            self.axes.spines[:].set_visible(False)
            self._floor()
        else:
            self.axes = self.figure.add_axes(place, projection="3d", computed_zorder=False)
            self.axes.set_box_aspect(high - low, zoom=1.15)
            self.axes.view_init(elev=24, azim=-68)
            for axis in (self.axes.xaxis, self.axes.yaxis, self.axes.zaxis):
                axis.set_pane_color((0.97, 0.975, 0.98))
                axis.line.set_color(MUTED)
        self.axes.set(**{f"{axis}lim": ends for axis, *ends in zip("xyz", low, high)})
        self.axes.tick_params(colors=MUTED, labelsize=8)
        for obstacle in mission.workspace.obstacles:
            self._shape(obstacle, WALL, 1.0 if self.flat else 0.22, zorder=3)
        self._regions()

    def text(self, x: float, y: float, words: str, **style: Any) -> Any:
        """Words at (x, y) inches from the top left corner, or from the right if x < 0."""
        width, height = self.figure.get_size_inches()
        align = "left" if x > 0 else "right"
        return self.figure.text(x / width % 1, 1 - y / height, words, ha=align, va="top", **style)

    def strip(self, indent: float, lift: float, tall: float) -> Any:
        """Axes across the figure above the key, with `indent` inches for names on their left."""
        width, height = self.figure.get_size_inches()
        left = max(_SIDE, indent + 0.3)
        wide = width - left - _SIDE / 2
        return self.figure.add_axes(
            (left / width, (_BOTTOM + lift) / height, wide / width, tall / height)
        )

    def caption(
        self, plan: Plan | None, strong: bool = True, schedule: Timeline | None = None
    ) -> None:
        """The task above the picture, the routes and the actions on it, and the key below it."""
        task = _headline(self.mission)
        columns = int((self.figure.get_figwidth() - 2 * _SIDE) * 13.3)
        lines = textwrap.wrap(task[: 3 * columns], columns, max_lines=2, placeholder=" ...")
        top = 0.22 if len(lines) > 1 else 0.36
        self.text(_SIDE, top, "\n".join(lines), color=INK, size=9, family="monospace")
        keys: list[Any] = [  # the space keeps matplotlib from hiding a name that begins with _
            Line2D([], [], color=colour, marker="o", linestyle="", label=f" {short(name)}")
            for name, colour in zip(self.mission.names, self.colours)
            if self.named
        ]
        if self.mission.workspace.keepout is not None:
            square: dict[str, Any] = {"marker": "s", "ms": 8, "mec": "none", "linestyle": ""}
            keys.append(Line2D([], [], color=KEEPOUT, alpha=0.35, label="keepout", **square))
        for inside, outline in _OUTLINES.items():
            if inside in self.mission.inside.values():
                keys.append(Patch(fill=False, edgecolor=GOAL, label=f"inside: {inside}", **outline))
        if schedule is not None:
            keys += self._marks(schedule)
        if plan is not None:
            once, lap = f"prefix {plan.cost.prefix:.3g} m", f"cycle {plan.cost.cycle:.3g} m"
            keys.append(Line2D([], [], color=MUTED, linestyle=DASHES, label=once))
            if not plan.stays:
                keys.append(Line2D([], [], color=MUTED, linewidth=2, label=lap))
            keys.append(Line2D([], [], linestyle="", label=f"cost {plan.cost.total:.4g}"))
            if plan.deferred:
                left_out = f"{len(plan.deferred)} deferred until a signal changes"
                keys.append(Line2D([], [], linestyle="", label=left_out))
            self._routes(plan, strong)
        if keys:
            legend = self._legend(keys, 9.0 if len(keys) <= 2 * _KEYS_IN_A_ROW else 7.5)
            if (excess := legend.get_window_extent().width / self.figure.bbox.width / 0.96) > 1:
                legend.remove()
                self._legend(keys, legend.prop.get_size() / excess)

    def _legend(self, keys: list[Any], size: float) -> Any:
        rows = -(-len(keys) // _KEYS_IN_A_ROW)
        return self.figure.legend(
            handles=keys,
            loc="lower center",
            ncols=-(-len(keys) // rows),
            borderaxespad=1.1 / rows**2,
            frameon=False,
            fontsize=size,
            columnspacing=1.2,
            handletextpad=0.5,
            handlelength=1.6,
        )

    def label(self, point: np.ndarray, words: str, **style: Any) -> Any:
        style = {"ha": "center", "va": "center", "size": 9, "zorder": 8, **style}
        return self.axes.text(*point, short(words), path_effects=HALO, **style)

    def _marks(self, schedule: Timeline) -> Iterator[Line2D]:
        """Mark where actions are done, and give the keys to that."""
        rows, size = np.array(schedule.rows), 2 + 2 * self.weight
        for success, style in _MARKS.items():
            chosen = np.array([each.success == success for each in schedule.actions], bool)
            for row in np.unique(rows[chosen]):
                places = schedule.places[chosen & (rows == row)]
                self.axes.plot(*places.T, color=self.colours[row], ms=size, zorder=7, **style)
            if chosen.any():
                label = "action" if success else "failed attempt"
                yield Line2D([], [], color=MUTED, label=label, **style)

    def _floor(self) -> None:
        workspace = self.mission.workspace
        if workspace.grid is not None:
            self.axes.set_facecolor(UNKNOWN)
            self._cells(workspace.grid, np.array(list(map(to_rgb, (PAPER, UNKNOWN, WALL)))), 0)
        if workspace.keepout is not None:
            shades = np.array([(*to_rgb(KEEPOUT), opacity) for opacity in (0.0, 0.35, 0.35)])
            self._cells(workspace.keepout, shades, 1)
        if workspace.bounds is not None:
            edge = PathPatch(_outline(workspace.bounds), fill=False, color=WALL, linewidth=1.5)
            self.axes.add_patch(edge).set_zorder(3)

    def _cells(self, grid: Grid, shades: np.ndarray, zorder: int) -> None:
        """Paint each cell in the shade of its kind."""
        step = -(-max(grid.values.shape) // 2000)  # larger maps have more than a picture can show
        kinds = grid.kinds(step)
        place = Affine2D().scale(grid.resolution * step).rotate(grid.origin[2])
        self.axes.imshow(
            (shades * 255).astype(np.uint8)[kinds],
            zorder=zorder,
            origin="lower",
            extent=(0, kinds.shape[1], 0, kinds.shape[0]),
            transform=place.translate(*grid.origin[:2]) + self.axes.transData,
        )

    def _regions(self) -> None:
        forbidden = forbidden_in(self.mission)
        for name, shape in self.mission.regions.items():
            colour = FORBIDDEN if name in forbidden else GOAL
            outline = _OUTLINES.get(self.mission.inside.get(name, Inside.CENTER), {})
            self._shape(shape, colour, 0.2 if self.flat else 0.12, zorder=2, **outline)
            low, high = np.clip([shape.bounds.low, shape.bounds.high], *self._view)
            if (low == high).any():  # out of the picture
                continue
            spot, align = (low + high) / 2, "center"
            gaps = np.linalg.norm(self.mission.starts - spot, axis=1) - self.mission.radii
            if self.named and gaps.min() < self.size / 25:  # a robot and its name are in the way
                spot[-1], align = low[-1] - self.size / 200, "top"
            elif not self.flat or (high - low).min() < self.size / 16:
                spot[-1], align = high[-1] + self.size / 300, "bottom"
            elif isinstance(shape, Polygon):
                spot = shapely.get_coordinates(shapely.point_on_surface(shape.area))[0]
            size = 9 if len(self.mission.regions) <= 16 else 7
            self.label(spot, name, va=align, color=0.6 * np.array(to_rgb(colour)), size=size)

    def stranger(self, shape: Shape) -> Any:
        """Draw something that is on no map, in 2-D, and return it."""
        self._shape(shape, UNMAPPED, 0.8, 4)
        return self.axes.patches[-1]

    def _shape(self, shape: Shape, colour: str, opacity: float, zorder: int, **style: Any) -> None:
        style |= {"facecolor": (*to_rgb(colour), opacity), "zorder": zorder}
        if not self.flat:
            from mpl_toolkits.mplot3d.art3d import Poly3DCollection

            edge = (*to_rgb(colour), 0.2 if isinstance(shape, Ball) else 0.8)
            style["linewidth"] = 0.6 * style.get("linewidth", 1.0)
            faces = Poly3DCollection(_faces(shape), edgecolor=edge, **style)
            self.axes.add_collection3d(faces)
        elif isinstance(shape, Ball):
            center = (shape.center[0], shape.center[1])
            self.axes.add_patch(Circle(center, shape.radius, edgecolor=colour, **style))
        else:
            self.axes.add_patch(PathPatch(_outline(shape), edgecolor=colour, **style))

    def _routes(self, plan: Plan, strong: bool) -> None:
        for i, colour in enumerate(self.colours):
            style = {"color": colour, "alpha": 1.0 if strong else 0.45, "zorder": 4}
            weight = self.weight * (1.0 if strong else 0.7)
            self.axes.plot(*plan.prefix[:, i].T, linestyle=DASHES, lw=0.7 * weight, **style)
            self.axes.plot(*plan.cycle[:, i].T, solid_capstyle="round", lw=weight, **style)
            if not strong:
                continue
            end = {"marker": "o", "ms": 2.6 * weight, "mec": "none", **style}
            self.axes.plot(*plan.prefix[-1:, i].T, **end)
            if self.flat and self.named:
                for path in (plan.prefix, plan.cycle):
                    self._arrows(path[:, i], colour)

    def _arrows(self, route: np.ndarray, colour: Any) -> None:
        """An arrowhead on each long leg of a route, unless the robot also comes back that way."""
        if len(route) < 2:
            return
        line = shapely.simplify(
            shapely.LineString(route), self.size / 1000, preserve_topology=False
        )
        route = shapely.get_coordinates(line)  # without the waypoints that only others need
        steps = np.diff(route, axis=0)
        legs = shapely.linestrings(np.stack([route[:-1], route[1:]], axis=1))
        for k in np.flatnonzero(np.linalg.norm(steps, axis=1) > self.size / 14):
            point = route[k] + steps[k] / 2
            back = legs[steps @ steps[k] < 0]
            if (shapely.distance(back, shapely.Point(point)) < self.size / 100).any():
                continue
            turn = Affine2D().rotate(np.arctan2(steps[k, 1], steps[k, 0]))
            head = Path(turn.transform([(1, 0), (-1, 0.75), (-0.5, 0), (-1, -0.75), (1, 0)]))
            size = 3 + 3 * self.weight
            self.axes.plot(*point, marker=head, ms=size, color=colour, mec="none", zorder=5)


def short(name: str) -> str:
    return printable(name if len(name) <= 24 else name[:21] + "...")


def _headline(mission: Mission) -> str:
    count = len(mission.jobs)
    words = [f"{count} jobs" if count > 1 else "1 job"] if count else []
    if mission.task is not None and not (count and mission.task == TRUE):
        words.append(printable(" ".join(mission.task.label.split())))
    return ", and ".join(words)


def _view(mission: Mission) -> tuple[np.ndarray, np.ndarray]:
    """The corners of what to show."""
    extent = extent_of(mission)
    low, high = np.array(extent.low), np.array(extent.high)
    border = 0.025 * ((high - low).max() or 40.0)
    return low - border, high + border


def _outline(shape: Box | Polygon) -> Path:
    area = shapely.normalize(flat_area(shape))  # holes must wind against the outline
    rings = (area.exterior, *area.interiors)
    return Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings))


def _faces(shape: Shape) -> np.ndarray:
    """Shape (faces, 4, 3)."""
    square = ((0, 0), (1, 0), (1, 1), (0, 1))
    if isinstance(shape, Ball):
        cells = np.array(list(itertools.product(range(20), range(10))))[:, None] + square
        around, down = np.moveaxis(cells * np.pi / 10, 2, 0)
        unit = [np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)]
        return shape.center + shape.radius * np.stack(unit, axis=2)
    sides = [np.insert(square, axis, side, axis=1) for axis in range(3) for side in (0, 1)]
    return np.where(sides, shape.bounds.high, shape.bounds.low)
