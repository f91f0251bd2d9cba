"""Pictures put things where they are, in every format."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from tlrrt_ros import examples, plot
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.read import load_mission, parse_mission
from tlrrt_ros.plot import figures, scene
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.workspace import Workspace

ROOM = parse_mission(
    """
    version: 1
    workspace: {bounds: [[0, 0], [10, 4]]}
    regions: {goal: {box: [[8, 3], [9, 4]]}}
    robots: {r: {start: [1, 1], radius: 0.4, max_speed: 10}}
    task: F r.goal
    """
)


def plan_for(mission, *steps):
    """The first step is the prefix, and the others go round the cycle."""
    path = mission.starts + np.array([np.zeros(mission.dimension), *steps])[:, None]
    prefix, cycle = path[:2], np.concatenate([path[1:], path[1:2]])
    return Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2))


def painted(image, colour):
    return np.abs(np.asarray(image.convert("RGB")) / 255 - to_rgb(colour)).max(axis=2) < 0.05


def rendered(picture):
    """A test of whether a point of the workspace has a colour."""
    picture.figure.set_dpi(200)
    picture.canvas.draw()
    image = Image.fromarray(np.asarray(picture.canvas.buffer_rgba()))

    def has(colour, points):
        x, y = picture.axes.transData.transform(points).astype(int).T
        return painted(image, colour)[::-1][y, x]

    return has


def test_the_prefix_is_dashed_and_the_cycle_is_solid():
    picture = scene.Scene(ROOM)
    picture.caption(plan_for(ROOM, (4, 0), (8, 0)))
    has = rendered(picture)
    assert 0.3 < has(scene.ROBOTS[0], np.linspace((1, 1), (5, 1), 200)).mean() < 0.8
    assert has(scene.ROBOTS[0], np.linspace((5, 1), (9, 1), 200)).all()


@pytest.mark.parametrize("cells", [40, 4000])
def test_a_turned_map_is_drawn_where_it_lies(cells):
    values = np.zeros((cells // 4, cells), np.int8)
    values[: cells // 8, cells // 4 : cells // 2] = 100
    grid = Grid(values, 8 / cells, (1, 0.5, 0.6))
    has = rendered(scene.Scene(replace(ROOM, workspace=Workspace(grid=grid), regions={})))
    wall, *floor = grid.to_world(np.array([(0.4, 0.06), (0.4, 0.2), (0.6, 0.06)]) * cells)
    assert has(scene.WALL, [wall]).all()
    assert has("white", floor).all()


def test_a_gif_moves_the_robot_along_the_plan(tmp_path):
    plot.draw(ROOM, plan_for(ROOM, (8, 0)), tmp_path / "plan.GIF")
    places = []
    with Image.open(tmp_path / "plan.GIF") as gif:
        for frame in (0, gif.n_frames // 2, gif.n_frames - 1):
            gif.seek(frame)
            assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
            places.append(painted(gif, scene.ROBOTS[0]).sum(axis=0).argmax() / gif.width)
    assert places == pytest.approx([0.15, 0.5, 0.85], abs=0.08)


@pytest.mark.parametrize("times", [[5, 5.5, 6], [5, 0, 0.5], [3, 3, 3]])
def test_recorded_motion_ends_where_the_robot_did_whatever_the_clock_does(tmp_path, times):
    positions = np.array([[[1, 1]], [[5, 3]], [[9, 1]]])
    plot.animate(ROOM, times, positions, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        gif.seek(gif.n_frames - 1)
        assert painted(gif, scene.ROBOTS[0]).sum(axis=0).argmax() > 0.75 * gif.width


def test_three_dimensions(tmp_path):
    mission = load_mission(examples.path("drones"))
    plan = plan_for(mission, (0, 0, 5), (9, 0, 5))
    plot.draw(mission, plan, tmp_path / "plan.png")
    plot.animate(mission, np.arange(4), plan.waypoints, tmp_path / "run.png", plan)
    for name in ("plan.png", "run.png"):
        with Image.open(tmp_path / name) as image:
            assert all(painted(image, colour).sum() > 1000 for colour in scene.ROBOTS[:2])


def test_a_large_team_has_a_colour_each_and_no_names(tmp_path):
    robots = tuple(Robot(f"unit{i}", (0.5 + i / 25, 1), 0.01) for i in range(200))
    mission = replace(ROOM, robots=robots)
    plot.draw(mission, plan_for(mission, (0, 1), (0, 2)), tmp_path / "plan.svg")
    assert "unit" not in (tmp_path / "plan.svg").read_text()
    assert len(np.unique(scene.Scene(mission).colours, axis=0)) > 150


def test_the_users_words_stay_text(tmp_path):
    words = r"$\Box$ <> r.goal --> 漢 $\nonsense{$ <b>&"
    robots = (replace(ROOM.robots[0], name="_hidden"),)
    mission = replace(ROOM, task=ROOM.task.labelled(words), robots=robots)
    plot.draw(mission, None, tmp_path / "plan.svg")
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")
    assert "_hidden" in (tmp_path / "plan.svg").read_text()


def test_a_mission_that_still_waits_for_its_map_and_task(tmp_path):
    plot.draw(replace(ROOM, workspace=Workspace(), task=None), None, tmp_path / "plan.png")
    with Image.open(tmp_path / "plan.png") as image:
        assert painted(image, scene.ROBOTS[0]).sum() > 1000


def test_bad_requests_are_refused_and_write_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.gif"):
        plot.draw(ROOM, None, tmp_path / "plan.jpg")
    with pytest.raises(InputError, match="the mission has 1 robots in 2-D"):
        plot.animate(ROOM, [0], np.zeros((1, 2, 2)), tmp_path / "run.gif")
    with pytest.raises(InputError, match="one finite time for each"):
        plot.animate(ROOM, [0, 1], np.zeros((1, 1, 2)), tmp_path / "run.gif")
    assert not list(tmp_path.iterdir())


def test_the_names_of_robots_in_a_row_do_not_cover_each_other():
    row = tuple(Robot(f"forklift{i}", (3 + 0.3 * i, 2.0), 0.1) for i in range(6))
    picture = scene.Scene(replace(ROOM, robots=row, task=None))
    figures._TeamArtists(picture, trails=False).show(picture.mission.starts[None])
    picture.canvas.draw()
    boxes = [t.get_window_extent() for t in picture.axes.texts if "forklift" in t.get_text()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(row)


def test_a_keepout_mask_tints_only_its_forbidden_cells():
    mask = Grid(np.array([[100, -1, 99]], np.int8), 1.0, (6.0, 0.5, np.pi / 2))
    has = rendered(scene.Scene(replace(ROOM, workspace=replace(ROOM.workspace, keepout=mask))))
    assert has(0.65 + 0.35 * np.array(to_rgb(scene.KEEPOUT)), [(5.5, 1)]).all()
    assert has("white", [(5.5, 2), (5.5, 3), (6.5, 1)]).all()
