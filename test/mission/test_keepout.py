"""Keepout masks in missions, in task messages and before the checker."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from masks import area_of, mask_of, random_mask, traces
from sketch import box, save_map, sketch, team

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.read import apply_task, load_mission, parse_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.shapes import Box
from tlrrt_ros.world.workspace import Workspace

WIDE = Box((-20, -20), (30, 30))
BLOCK = mask_of((4, 2, 6, 4))


def written(folder, start=(1, 1)):
    spec = sketch((10, 6), [], {"lab": box(8, 1, 9, 2)}, team(a=start), "F a.lab")
    spec["workspace"]["keepout"] = save_map(folder / "mask.yaml", BLOCK.free, 0.1)
    (folder / "mission.yaml").write_text(yaml.safe_dump(spec, default_flow_style=None))
    return folder / "mission.yaml"


def faults(mask, starts, ends, margin=0.0):
    """Which of the moves fail. Each is made by a robot of its own."""
    names, path = list(map(str, range(len(starts)))), np.array([starts, ends], float)
    radii = np.linspace(0, 1, len(names))
    found = obstacle_faults(Workspace(WIDE, keepout=mask), names, radii, path, margin)
    assert all("enters the keepout mask between" in str(fault) for fault in found)
    return np.isin(names, [fault.robot for fault in found])


def test_a_mask_is_read_and_written_back(tmp_path):
    mission = load_mission(written(tmp_path))
    assert mission.workspace == Workspace(Box((0, 0), (10, 6)), keepout=BLOCK)
    assert parse_mission(mission_to_dict(mission)).workspace == mission.workspace


def test_the_maps_thresholds_do_not_reach_the_mask(tmp_path):
    mission = load_mission(written(tmp_path))
    changed = apply_task(mission, "planner: {occupied_from: 30}").with_grid(mask_of())
    assert changed.workspace.keepout.occupied_from == 100


def test_a_message_keeps_the_mask_unless_it_names_another_or_another_floor(tmp_path):
    mission, other = load_mission(written(tmp_path)), mask_of((0, 5, 1, 6))
    save_map(tmp_path / "other.yaml", other.free, 0.1)
    for text in ("GF a.lab", "workspace: {obstacles: [{center: [5, 5], radius: 0.2}]}"):
        assert apply_task(mission, text).workspace.keepout == BLOCK.as_mask
    replaced = apply_task(mission, "workspace: {keepout: other.yaml}").workspace
    assert replaced == replace(mission.workspace, keepout=other)
    assert apply_task(mission, "workspace: {bounds: [[0, 0], [9, 9]]}").workspace.keepout is None


def test_a_mission_that_waits_for_its_map_keeps_its_mask(tmp_path):
    written(tmp_path)
    spec = {"workspace": {"keepout": "mask.yaml"}, "robots": team(a=(1, 1))}
    mission = parse_mission(spec, folder=tmp_path, partial=True)
    changed = apply_task(mission, "workspace: {obstacles: []}").with_grid(mask_of())
    assert changed.workspace.keepout == BLOCK.as_mask


@pytest.mark.parametrize(
    ("workspace", "expected"),
    [
        ("{bounds: [[0, 0], [9, 9]], keepout: musk.yaml}", r"mission:1:48: (.|\n)*'mask.yaml'"),
        ("{bounds: [[0, 0], [9, 9]], keepout: mask.png}", "Name the YAML file"),
        ("{bounds: [[0, 0], [9, 9]], mask: mask.yaml}", "Did you mean 'keepout'"),
        ("{bounds: [[0, 0, 0], [9, 9, 9]], keepout: mask.yaml}", "the keepout mask"),
        ("{keepout: mask.yaml}", "needs a 'map', or 'bounds'"),
    ],
)
def test_a_mistake_is_named(tmp_path, workspace, expected):
    written(tmp_path)
    text = f"workspace: {workspace}\nrobots: {{a: {{start: [1, 1], radius: 0}}}}\ntask: 'true'"
    with pytest.raises(InputError, match=expected):
        parse_mission(text, folder=tmp_path)


def test_a_start_in_the_mask_is_located(tmp_path):
    with pytest.raises(InputError, match=r"a starts at \(4.01, 3\), inside the keepout") as caught:
        validate(load_mission(path := written(tmp_path, (4.01, 3))))
    assert "4.01" in path.read_text().splitlines()[caught.value.line - 1]


@pytest.mark.parametrize("start", [(3.9, 3), (4, 3), (6, 4)])
def test_a_start_may_overhang_or_touch_the_mask(tmp_path, start):
    assert validate(load_mission(written(tmp_path, start))) is None


@pytest.mark.parametrize("margin", [0.0, 0.2])
@pytest.mark.parametrize("yaw", [0.0, -0.3])
def test_the_checker_agrees_with_shapely(margin, yaw):
    rng = np.random.default_rng(3)
    mask = random_mask(rng, yaw)
    starts = rng.uniform((-1, -3), (11, 8), (600, 2))
    ends = starts + rng.normal(0, 2, starts.shape) * rng.choice([1e-3, 0.1, 1], (600, 1))
    found = faults(mask, starts, ends, margin)
    assert (found == (area_of(mask).distance(traces(starts, ends)) <= margin)).all()
    assert 0.05 < found.mean() < 0.95


def test_on_a_lattice_touching_is_allowed_and_an_inner_seam_is_not():
    rng = np.random.default_rng(4)
    mask = random_mask(rng, 0.0)
    cells = rng.integers(-1, 31, (1500, 2))
    starts, ends = mask.to_world(cells), mask.to_world(cells + rng.integers(-3, 4, cells.shape))
    area, lines = area_of(mask), traces(starts, ends)
    lines = np.where(shapely.length(lines) > 0, lines, shapely.points(starts))
    found = faults(mask, starts, ends)
    assert (found == area.buffer(-1e-6).intersects(lines)).all()
    assert found.sum() > 50 and (area.intersects(lines) & ~found).sum() > 50
