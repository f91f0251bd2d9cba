"""The benchmark's missions are the paper's, its bounds are right, and its report is true."""

import ast
import json
import re
import runpy
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import pytest

from benchmarks import backlog, bounds, execution, instances, missions
from benchmarks.__main__ import main
from benchmarks.tables import figure, spread
from benchmarks.worker import measure
from tlrrt_ros import check, examples, plan
from tlrrt_ros.mission.read import load_mission, parse_mission
from tlrrt_ros.mission.validate import validate


@pytest.mark.parametrize(
    ("name", "spec"), [("sequence", missions.sequence()), ("patrol_s15", missions.patrol(0.15))]
)
def test_the_fixed_studies_are_the_published_ones(shared, name, spec):
    assert parse_mission(spec) == load_mission(shared / "missions" / "paper" / f"{name}.yaml")


def test_the_peers_missions_are_those_that_their_figures_are_for(shared):
    folder = shared / "benchmarks"
    theirs = runpy.run_path(str(folder / "benchmark_task.py"))
    cities, grid = folder / "berlin52.tsp", folder / "room-32-32-4.map"
    assert instances.tour(cities) == theirs["tour_task"](theirs["read_cities"](cities))
    timed = {"planner": {"objective": "time"}}
    assert instances.crowd(grid, 30) == theirs["grid_task"](grid, 30, 1) | timed


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("scene", backlog.SCENES)
def test_a_backlog_is_a_valid_mission(scene):
    validate(mission := parse_mission(backlog.deliveries(backlog.racks(), 4, 9, scene, 0)))
    assert (len(mission.robots), len(mission.jobs)) == (4, 9)


@pytest.mark.process
def test_a_crowd_is_rated_by_its_longest_steps(tmp_path):
    rows = ["type octile", "height 1", "width 9", "map", "." * 9]
    (file := tmp_path / "lane.map").write_text("\n".join(rows))
    spec = instances.crowd(file, 1)
    (run,) = measure(missions.save(spec, tmp_path / "lane.yaml"), {"time_limit": 5})
    way = abs(spec["robots"]["r0"]["start"][0] - spec["regions"]["g0"]["center"][0])
    assert run["span"] == pytest.approx(way - 0.1, abs=0.02)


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


def test_no_imports_form_a_circle_even_from_inside_a_function():
    graph = nx.DiGraph()
    for file in Path(missions.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [alias.name for alias in node.names]
                if isinstance(node, ast.ImportFrom):
                    names = [node.module, *(f"{node.module}.{name}" for name in names)]
                graph.add_edges_from((f"benchmarks.{file.stem}", name) for name in names)
    assert graph.has_edge("benchmarks.worker", "benchmarks.rrt_star")
    assert list(nx.simple_cycles(graph)) == []


def test_spread():
    assert spread([0.012345, 1234.5, 2]) == "2 (0.0123 to 1230)"
    assert (spread([0.5, 0.5]), spread([])) == ("0.5", "-")


@pytest.mark.skipif(find_spec("ompl") is None, reason="the extra `bench` is not installed")
@pytest.mark.process
def test_ompl_returns_a_checked_path(tmp_path):
    file = missions.save(missions.reach("clutter"), tmp_path / "reach.yaml")
    (run,) = measure(file, {"seed": 0, "time_limit": 0.5}, planner="ompl")
    assert 0.9 * 2**0.5 - 0.02 < run["length"] < 2


@pytest.mark.parametrize("name", missions.TIGHT)
def test_a_generated_mission_is_known_by_name_and_valid(name):
    validate(mission := execution.mission_named(name))
    assert mission.names == tuple(missions.TIGHT[name]()["robots"])


@pytest.mark.usefixtures("compiled")
def test_the_sweep_drives_a_mission_with_each_drive(capsys):
    assert execution.main(["sweep", "cables", "--seeds", "1"]) == 0
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[:3] for row in rows] == [
        ["cables", drive, "1 of 1"] for drive in ("holonomic", "differential")
    ]
    assert all(0 < float(row[3]) < 1000 * execution.MARGIN for row in rows)


def test_the_sweep_refuses_a_missing_mission_before_it_begins(capsys):
    assert execution.main(["sweep", "cables", "nowhere.yaml"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "nowhere.yaml" in printed.err


@pytest.mark.usefixtures("compiled")
def test_a_crate_blocks_the_demos_plan_and_leaves_another():
    pytest.importorskip("nav_msgs", reason="ROS 2 is not installed")
    from benchmarks.execution_ros import _with_crate

    mission = execution.mission_named("demo")
    old = plan(mission, first=True)
    for seed, team in enumerate(old.cycle[::4]):
        grid = _with_crate(mission, old.cycle, lambda team=team: team, seed)
        blocked = replace(mission, workspace=replace(mission.workspace, grid=grid))
        assert check(blocked, old)
        assert not check(blocked, plan(blocked, first=True))


def test_the_manual_measures_the_sweeps_own_missions():
    page = (Path(__file__).parents[2] / "docs" / "execution.md").read_text()
    table = page.partition("| Mission |")[2].partition("\n\n")[0]
    assert re.findall(r"^\| `(\w+)`", table, re.M) == [*examples.names(), *missions.TIGHT]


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
