"""The robots on a scene, still or moving, as the bytes of a file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle
from PIL import Image

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.protocol import JobReport
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.palette import MUTED
from tlrrt_ros.plot import gantt
from tlrrt_ros.plot.scene import Scene, short
from tlrrt_ros.plot.schedule import Timeline, arrivals, expected, recorded

STILL_DPI, GIF_DPI = 150, 96
FRAME_MS, LAST_FRAME_MS = 70, 1200
_RING = 1 / 90  # how far a ring stands off its robot, as a share of the scene
MAX_FRAMES = 170  # longer motion is played faster


def of_plan(mission: Mission, plan: Plan | None, kind: str) -> bytes:
    path = mission.starts[None] if plan is None else plan.waypoints
    _require_fit(mission, path)
    # An animation is in step, since only then does the plan keep the robots apart.
    schedule = None if plan is None else expected(mission, plan, in_step=kind == "gif")
    with _style():
        scene, chart = _stage(mission, plan, schedule, strong=True)
        if kind != "gif":
            _TeamArtists(scene, trails=False).show(path[:1])
            return _still(scene, kind)
        times = np.zeros(1) if plan is None else arrivals(mission, plan, schedule)
        return _gif(scene, chart, times, path, trails=False)


def of_motion(
    mission: Mission,
    times: np.ndarray,
    positions: np.ndarray,
    plan: Plan | None,
    kind: str,
    unmapped: Sequence[Unmapped],
    actions: Sequence[ActionRecord],
    jobs: Sequence[JobReport],
) -> bytes:
    times, positions = np.asarray(times, float), np.asarray(positions, float)
    _require_fit(mission, positions)
    if plan is not None:
        _require_fit(mission, plan.waypoints)
    if times.shape != positions.shape[:1] or not np.isfinite(times).all():
        raise InputError("recorded motion needs one finite time for each set of positions")
    actions = [each.earlier(times[0]) for each in actions]
    # Where a clock was reset, the motion goes on without a pause.
    times = np.diff(times, prepend=times[0]).clip(0).cumsum()
    schedule = recorded(mission, times, positions, actions, jobs)
    with _style():
        scene, chart = _stage(mission, plan, schedule, strong=False)
        if kind != "gif":
            for thing in unmapped:
                scene.stranger(thing.shape)
            _TeamArtists(scene, trails=True).show(positions)
            return _still(scene, kind)
        return _gif(scene, chart, times, positions, trails=True, unmapped=unmapped)


def _stage(
    mission: Mission, plan: Plan | None, schedule: Timeline | None, strong: bool
) -> tuple[Scene, gantt.Gantt | None]:
    scene = Scene(mission, gantt.height(len(mission.robots)) if schedule else 0.0)
    scene.caption(plan, strong, schedule)
    return scene, gantt.Gantt(scene, schedule) if schedule else None


def _require_fit(mission: Mission, path: np.ndarray) -> None:
    if not len(path) or path.shape[1:] != mission.starts.shape:
        raise InputError(
            f"cannot draw positions of shape {path.shape}: the mission has"
            f" {len(mission.robots)} robots in {mission.dimension}-D"
        )


@contextmanager
def _style() -> Iterator[None]:
    """The same picture whatever the user's matplotlibrc says, and names are never TeX."""
    settings = {"text.parse_math": False, "svg.hashsalt": "tlrrt", "grid.color": "#e4e7eb"}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _TeamArtists:
    """Each robot's body, name and trail, and a ring round it while it performs."""

    def __init__(self, scene: Scene, trails: bool) -> None:
        self._scene, mission, axes = scene, scene.mission, scene.axes
        self._radii = np.maximum(mission.radii, scene.size / (130 if scene.named else 280))
        self._trails, self._bodies, self._rings, self._names = [], [], [], []
        for name, start, radius, colour in zip(
            mission.names, mission.starts, self._radii, scene.colours
        ):
            at = start[:, None]
            self._trails += axes.plot(*at, color=colour, lw=scene.weight, zorder=5, visible=trails)
            if scene.flat:
                rim = scene.weight / 2
                body = Circle(start, radius, fc=colour, ec="white", lw=rim, zorder=9)
                self._bodies.append(axes.add_patch(body))
                ring = Circle(
                    start, radius + scene.size * _RING, fc=to_rgba(colour, 0.3), ec=colour, zorder=8
                )
                self._rings.append(axes.add_patch(ring))
            else:
                size = 5 * scene.weight
                self._bodies += axes.plot(*at, "o", color=colour, mec="white", ms=size, zorder=9)
                self._rings += axes.plot(*at, "o", color=colour, alpha=0.3, ms=2 * size, zorder=8)
            if scene.named:
                style = {"color": colour, "va": "bottom", "weight": "bold", "size": 8, "zorder": 10}
                self._names.append(scene.label(start, name, **style))
        self._sizes: dict[str, np.ndarray] = {}  # in metres, by a label's words

    @property
    def artists(self) -> list[Any]:
        return [*self._trails, *self._rings, *self._bodies, *self._names]

    def show(self, trail: np.ndarray, doing: Mapping[int, str] = {}) -> None:
        """Put the robots at the end of `trail`, of shape (instants, robots, dimension)."""
        above = trail[-1].copy()
        above[:, -1] += self._radii + self._scene.size / (400 if self._scene.flat else 80)
        above[list(doing), -1] += self._scene.size * _RING
        for i, (line, body, ring) in enumerate(zip(self._trails, self._bodies, self._rings)):
            ring.set_visible(i in doing)
            if self._scene.flat:
                line.set_data(*trail[:, i].T)
                body.set_center(trail[-1, i])
                ring.set_center(trail[-1, i])
            else:
                line.set_data_3d(*trail[:, i].T)
                body.set_data_3d(*trail[-1:, i].T)
                ring.set_data_3d(*trail[-1:, i].T)
        for i, (name, robot) in enumerate(zip(self._names, self._scene.mission.names)):
            name.set_text(short(robot) + (f": {short(doing[i])}" if i in doing else ""))
        if self._names and self._scene.flat:
            above = _apart(above, trail[-1], np.array([self._size(x) for x in self._names]))
        for name, point in zip(self._names, above):
            (name.set_position if self._scene.flat else name.set_position_3d)(point)

    def _size(self, label: Any) -> np.ndarray:
        if (words := label.get_text()) not in self._sizes:
            to_metres = self._scene.axes.transData.inverted()
            self._sizes[words] = label.get_window_extent().transformed(to_metres).size
        return self._sizes[words]


def _apart(above: np.ndarray, centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Where to put the bottom of each name: above its robot, or else below, or further out."""
    spots, line = above.copy(), sizes[:, 1].max()
    for i in range(1, len(spots)):
        below = 2 * centres[i, 1] - above[i, 1] - 1.2 * line
        beside = abs(spots[:i, 0] - spots[i, 0]) < (sizes[:i, 0] + sizes[i, 0]) / 2
        rows = (
            y
            for k in range(len(spots))
            for y in (above[i, 1] + 1.1 * k * line, below - 1.1 * k * line)
        )
        spots[i, 1] = next(
            (y for y in rows if (abs(spots[:i, 1][beside] - y) >= line).all()), above[i, 1]
        )
    return spots


def _still(scene: Scene, kind: str) -> bytes:
    data = io.BytesIO()
    undated = {"Date": None} if kind == "svg" else None
    scene.figure.savefig(data, format=kind, dpi=STILL_DPI, metadata=undated)
    return data.getvalue()


def _gif(
    scene: Scene,
    chart: gantt.Gantt | None,
    times: np.ndarray,
    path: np.ndarray,
    trails: bool,
    unmapped: Sequence[Unmapped] = (),
) -> bytes:
    """`times` rise from 0. The scene is drawn once, and only the robots in every frame."""
    duration = times[-1]
    count = int(np.clip(duration * 1000 / FRAME_MS, 40, MAX_FRAMES)) if duration else 1
    team, clock = _TeamArtists(scene, trails), scene.text(-0.15, 0.06, "", color=MUTED, size=8)
    strangers = [scene.stranger(thing.shape) for thing in unmapped]
    cursor = chart.cursor() if chart else None
    moving = [*strangers, *team.artists, clock, *([cursor] if cursor else [])]
    for artist in moving:
        artist.set_animated(True)
    scene.figure.set_dpi(GIF_DPI)
    scene.canvas.draw()
    background = scene.canvas.copy_from_bbox(scene.figure.bbox)

    def frame(now: float) -> Image.Image:
        passed = int(np.searchsorted(times, now, side="right"))
        trail = path[: passed + 1].copy()
        if passed < len(times):
            ahead = (times[passed] - now) / (times[passed] - times[passed - 1])
            trail[-1] += ahead * (trail[-2] - trail[-1])
        team.show(trail, chart.schedule.doing(now) if chart else {})
        if cursor:
            cursor.set_xdata([now, now])
        for artist, thing in zip(strangers, unmapped):
            artist.set_visible(thing.since <= now < thing.until)
        clock.set_text(f"{now:.1f} s")
        scene.canvas.restore_region(background)
        for artist in moving:
            scene.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(scene.canvas.buffer_rgba())).convert("RGB")

    # One palette for all frames keeps the colours steady and the file small.
    palette = frame(duration).quantize(255)
    first, *rest = (
        frame(now).quantize(palette=palette, dither=Image.Dither.NONE)
        for now in np.linspace(0, duration, count)
    )
    colours = np.array(first.getpalette(), np.uint8).reshape(-1, 3)
    colours[np.asarray(first)[0, 0]] = 255  # Pillow's coarse look-up gives the page a light grey
    for image in (first, *rest):
        image.putpalette(colours.tobytes())
    data = io.BytesIO()
    lengths = [FRAME_MS] * len(rest) + [LAST_FRAME_MS] if rest else LAST_FRAME_MS
    first.save(data, "GIF", save_all=True, append_images=rest, duration=lengths, loop=0)
    return data.getvalue()
