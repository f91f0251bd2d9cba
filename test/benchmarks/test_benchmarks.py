"""The benchmark's missions are the paper's, its bounds are right, and its report is true."""

import json
import runpy
from importlib.util import find_spec

import pytest

from benchmarks import bounds, missions
from benchmarks.__main__ import main
from benchmarks.tables import figure, spread
from benchmarks.worker import measure
from tlrrt_ros.mission.read import load_mission, parse_mission


@pytest.mark.parametrize(
    ("name", "spec"), [("sequence", missions.sequence()), ("patrol_s15", missions.patrol(0.15))]
)
def test_the_fixed_studies_are_the_published_ones(shared, name, spec):
    assert parse_mission(spec) == load_mission(shared / "missions" / "paper" / f"{name}.yaml")


def test_a_team_mission_follows_the_recipe():
    spec = missions.team(16, 0)
    teams = [[goal.split(".")[0] for goal in text.split(" & ")] for text in spec["define"].values()]
    assert [len(set(team)) for team in teams] == [3] * 8
    assert {name for team in teams for name in team} == set(parse_mission(spec).names)
    assert spec == missions.team(16, 0) != missions.team(16, 1)


def test_the_bound_is_the_judges(shared, tmp_path):
    theirs = runpy.run_path(str(shared / "judge" / "limits.py"))["lower_bound"]
    files = [shared / "missions" / "paper" / f"{name}.yaml" for name in ("patrol_s10", "team_24")]
    files += [missions.save(missions.team(8, seed), tmp_path / f"{seed}.yaml") for seed in range(3)]
    for file in files:
        assert bounds.lower_bound(load_mission(file)) == pytest.approx(theirs(file), abs=1e-3)


def test_bounds_that_can_be_worked_out_by_hand():
    mission = parse_mission(
        """
        workspace: {bounds: [[0, 0], [10, 2]]}
        regions: {near: {box: [[3, 0], [4, 2]]}, far: {box: [[8, 0], [9, 2]]}}
        robots: {r: {start: [1, 1], radius: 0}}
        task: GF r.near & GF r.far
        """
    )
    assert bounds.lower_bound(mission) == pytest.approx(0.2 * 3 + 0.8 * 8)
    assert bounds.ordered_bound(mission, [["far", "near"]]) == pytest.approx(0.2 * 11, abs=1e-4)
    assert bounds.ordered_bound(mission, [["far"], ["near"]]) == pytest.approx(0.2 * 7, abs=1e-4)


def test_a_finer_map_covers_the_same_floor(tmp_path):
    coarse, fine = (parse_mission(missions.finer_demo(k, tmp_path)).workspace.grid for k in (1, 10))
    assert fine.free.size / coarse.free.size == pytest.approx(10, rel=0.01)
    assert fine.bounds.high == pytest.approx(coarse.bounds.high, abs=0.02)


def test_spread():
    assert spread([0.012345, 1234.5, 2]) == "2 (0.0123 to 1230)"
    assert (spread([0.5, 0.5]), spread([])) == ("0.5", "-")


@pytest.mark.skipif(find_spec("ompl") is None, reason="the extra `bench` is not installed")
@pytest.mark.process
def test_ompl_returns_a_checked_path(tmp_path):
    file = missions.save(missions.reach("clutter"), tmp_path / "reach.yaml")
    (run,) = measure(file, {"seed": 0, "time_limit": 0.5}, planner="ompl")
    assert 0.9 * 2**0.5 - 0.02 < run["length"] < 2


@pytest.mark.process
def test_a_short_run_writes_its_tables_and_plots(tmp_path):
    words = ["paper", "growth", "--rows", "sequence|robots_8$", "--time-limit", "1"]
    assert main([*words, "--minutes", "0", "--out", str(tmp_path)]) == 0
    (run,) = json.loads((tmp_path / "runs.json").read_text())["paper"]["sequence"]
    assert run["bound"] == pytest.approx(0.467, abs=5e-4)
    assert run["ratio"] >= 0.9999
    row = next(line for line in (tmp_path / "results.md").open() if line.startswith("| sequence"))
    assert "| 1 of 1 |" in row
    assert f"| {figure(run['cost'])} |" in row
    assert {file.stem for file in tmp_path.glob("*.png")} == {
        "cost_against_time",
        "time_against_team",
    }
