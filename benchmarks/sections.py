"""What the benchmark measures. Each section is a function that makes its table's rows."""

from __future__ import annotations

import importlib.util
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import missions
from benchmarks.measurement import Measurement
from benchmarks.peers import crowds, largest, tours
from benchmarks.rows import FIRST, MEMORY, Draw, Setup, rated
from benchmarks.tables import Row, Table
from benchmarks.worker import measure, printed_by, whole_process
from tlrrt_ros import examples

# From the paper's tables: seconds to the first plan, and the best cost that it reports.
PAPER = {
    "sequence": (38.7, 0.507),
    "patrol_s25": (0.4, 1.48),
    "patrol_s20": (0.4, 1.56),
    "patrol_s15": (0.6, 1.57),
    "patrol_s10": (1.0, 1.67),
    "team_08": (3.3, 2.42),
    "team_16": (17.5, 6.81),
    "team_24": (17.4, 6.85),
    "team_32": (75.8, 9.73),
    "team_40": (97.0, 11.51),
    "team_48": (148.4, 14.61),
    "team_56": (374.1, 16.50),
}
_COST = {"Cost": "cost", "Cost / lower bound": "ratio"}
_LARGEST = 200  # robots; this team gets six times the time limit


def _fixed(spec: missions.Spec) -> Draw:
    return lambda seed: spec


def _studies() -> dict[str, Draw]:
    studies = {"sequence": _fixed(missions.sequence())}
    studies |= {f"patrol_s{s}": _fixed(missions.patrol(s / 100)) for s in (25, 20, 15, 10)}
    return studies | {f"team_{n:02}": partial(missions.team, n) for n in range(8, 57, 8)}


def paper(setup: Setup) -> Table:
    rows = [
        setup.row(name, draw, dict(zip(("paper_s", "paper_cost"), PAPER[name])))
        for name, draw in _studies().items()
    ]
    for row in rows:
        row.seeds = 5
    teams = partial(missions.team, _LARGEST)
    rows.append(setup.row(f"team_{_LARGEST}", teams, {}, time_limit=6 * setup.time_limit))
    rows[-1].seeds = 2
    return Table(
        "The paper's studies",
        f"Default settings, with a time limit of {setup.time_limit:g} s, and six times that for"
        f" {_LARGEST} robots. Each seed draws a new team mission. The paper's times are from other"
        " hardware, and its team missions are other draws of the same recipe.",
        {"Paper: first plan, s": "paper_s", **FIRST, "Done, s": "planning_s"}
        | {"Paper: cost": "paper_cost", **_COST, **MEMORY},
        rows,
    )


def baseline(setup: Setup) -> Table:
    rows = []
    for name, draw in _studies().items():
        options: dict[str, Any] = {
            "first": True,
            "look_ahead": False,
            "refine": False,
            "p_idle": 1.0,
        }
        if name == "sequence":
            options["sampling"] = "uniform"
        if name.startswith("team"):
            options |= {"radius": "zero", "step": 1e3}
        rows.append(setup.row(name, draw, {"paper_s": PAPER[name][0]}, **options))
        rows[-1].may_fail = True
    return Table(
        "Baseline",
        "The first plan with the paper's settings, no look-ahead and no refinement: uniform"
        " sampling for `sequence`, and radius zero with unlimited steps for the teams. Unlike"
        " the paper's, these plans are valid between waypoints too. The time limit is"
        f" {setup.time_limit:g} s.",
        {"Paper: first plan, s": "paper_s", **FIRST, **_COST, **MEMORY},
        rows,
    )


def uniform(setup: Setup) -> Table:
    file = missions.save(missions.sequence(), setup.folder / "sequence.yaml")
    published: dict[str, tuple[float | str, ...]] = {
        "rrt-star": (0.572, 0.541, 0.525, "-"),
        "theory": (0.543, 0.514, 0.507, "-"),
    }
    fixed = {"sampling": "uniform", "look_ahead": False, "refine": False}

    def four(seed: int, **options: Any) -> list[Measurement]:
        return rated(file, *({"seed": 4 * seed + k, **fixed, **options} for k in range(4)))

    return Table(
        "Uniform sampling",
        "`sequence` with uniform sampling, no look-ahead or refinement, and four runs a seed.",
        {"Paper: cost": "paper_cost", **_COST, "Done, s": "planning_s"},
        [
            Row(
                f"radius {radius}, {count} iterations",
                partial(four, radius=radius, iterations=count),
                may_fail=True,
                facts={"paper_cost": cost},
            )
            for radius, costs in published.items()
            for count, cost in zip((600, 800, 1000, 3000), costs)
        ],
    )


def ompl(setup: Setup) -> Table:
    if importlib.util.find_spec("ompl") is None:
        return Table(
            "OMPL's RRT*", "Skipped: OMPL is not installed. It is the extra `bench`.", {}, []
        )

    def once(file: Path, limit: float, planner: str, seed: int) -> list[Measurement]:
        return measure(file, {"seed": seed, "time_limit": limit}, planner=planner)

    rows = []
    for world in ("slalom", "clutter", "clutter_3d"):
        file = missions.save(missions.reach(world), setup.folder / f"{world}.yaml")
        rows += [
            Row(
                f"{world}, {limit:g} s, {name}", partial(once, file, limit, kind), 3, kind == "ompl"
            )
            for limit in (0.1, 1.0)
            for kind, name in (("tlrrt", "TL-RRT*"), ("ompl", "OMPL"))
        ]
    return Table(
        "OMPL's RRT*",
        "A point robot reaches a ball among boxes, and both planners get the same time limit. OMPL"
        " has its default settings and one thread, and calls an exact, compiled test of each move"
        " through Python. Its simplifier runs after the time limit.",
        {"Path length": "length", "After OMPL's simplifier": "shortened"},
        rows,
    )


def shares(setup: Setup) -> Table:
    def once(options: dict[str, Any], seed: int) -> list[Measurement]:
        options = {"seed": seed, "time_limit": setup.time_limit, **options}
        return measure(examples.path("shortcut"), options)

    modes: dict[str, dict[str, Any]] = {
        "without the trees": {"tree_effort": 0},
        "default": {},
        "no early stop": {"early_stop": False},
    }
    return Table(
        "The trees' share",
        "The example `shortcut`, where a detour that no goal asks for opens a door. The limit is"
        f" {setup.time_limit:g} s.",
        {"First cost": "first_plan_cost", "Cost": "cost", "Done, s": "planning_s"}
        | {"Tree nodes": "tree_nodes"},
        [Row(name, partial(once, options)) for name, options in modes.items()],
    )


def growth(setup: Setup) -> Table:
    row = partial(setup.row, first=True, time_limit=6 * setup.time_limit)
    rows = [
        row(f"robots_{count}", partial(missions.team, count), {"robots": count})
        for count in (8, 16, 32, 56, 104, _LARGEST)
    ]
    for factor in (1, 10, 100):
        rows.append(row(f"cells_x{factor}", _fixed(missions.finer_demo(factor, setup.folder)), {}))
    rows += [row(f"tour_{n}", partial(missions.stations, 1, n, "F"), {}) for n in (3, 30)]
    rows += [row(f"rounds_{n}", partial(missions.stations, 2, n, "GF"), {}) for n in (4, 40)]
    return Table(
        "Growth",
        "First plans. `robots` is the team study. `cells` is the demo, with its map of 44,200 cells"
        " resampled. On that map, `tour` is one robot with n places to visit in any order, and"
        " `rounds` is two robots with n recurring goals.",
        {**FIRST, "Cost": "cost", **MEMORY},
        rows,
    )


def process(setup: Setup) -> Table:
    patrol = missions.save(missions.patrol(0.25), setup.folder / "patrol_s25.yaml")
    demo = examples.path("demo")
    rows = [Row(file.stem, partial(whole_process, file)) for file in (patrol, demo)]
    return Table(
        "Whole process",
        "`tlrrt plan --first` from start to exit. `fresh` has to compile the kernels first, as the"
        " first plan of an installation does.",
        {"Process, s": "process_s", **FIRST},
        [*rows, Row("demo, fresh", partial(whole_process, demo, fresh=True))],
    )


def further(setup: Setup) -> Table:
    def once(file: Path, seed: int) -> list[Measurement]:
        return rated(file, {"seed": seed, "time_limit": setup.time_limit})

    return Table(
        "Further missions",
        f"The files given with `--missions`, with a time limit of {setup.time_limit:g} s.",
        {**FIRST, "First cost": "first_plan_cost", "Done, s": "planning_s", **_COST, **MEMORY},
        [Row(file.stem, partial(once, file)) for file in setup.further],
    )


def _program(name: str, *words: str) -> Row:
    return Row(name, lambda seed: printed_by(*words), seeds=1)


def execution(setup: Setup) -> Table:
    rows = [
        _program("Noise, lag and stalls", "benchmarks.execution", "sweep", "--seeds", "2"),
        _program("Localisation and lasers", "benchmarks.execution", "scenes", "--seeds", "1"),
        _program("The plan after a replan", "benchmarks.replanning"),
        _program("A thousand laps", "benchmarks.execution", "laps"),
    ]
    return Table("Execution", "In simulation, without ROS.", {}, rows)


def pace(setup: Setup) -> Table:
    fleets = [str(file.resolve()) for file in setup.fleets]
    teams = {Path(file).stem: [file] for file in fleets} or {
        f"{count} robots in a hall": ["--robots", str(count)] for count in (12, 30)
    }
    rows = [
        _program(f"{name}, {each}", "benchmarks.fleets", *words, "--pace", each)
        for name, words in teams.items()
        for each in ("own", "sync")
    ]
    rows += [
        _program("One control step", "benchmarks.control_step"),
        _program("Random missions under delays", "benchmarks.delays", "50"),
    ]
    return Table("Own pace", "In simulation, without ROS.", {}, rows)


def work(setup: Setup) -> Table:
    rows = [
        _program("Twenty deliveries for ten robots", "benchmarks.jobs", "shift", "--seeds", "1"),
        _program("Random missions with jobs", "benchmarks.jobs", "random", "15"),
        _program("Standard patterns", "benchmarks.patterns"),
    ]
    return Table("Actions and jobs", "In simulation, without ROS.", {}, rows)


def reactions(setup: Setup) -> Table:
    fleet = [str(file.resolve()) for file in setup.fleets[:1]]
    rows = [_program("A stream of 1,000 jobs", "benchmarks.reactions", "stream", *fleet)]
    if importlib.util.find_spec("rclpy") is not None:
        words = "benchmarks.reactions", "latency", *fleet
        rows.append(_program("From a message to a changed command, with ROS", *words))
    return Table("Signals and additions", "Twelve robots.", {}, rows)


def ros(setup: Setup) -> Table:
    if importlib.util.find_spec("rclpy") is None:
        return Table("With ROS", "Skipped: ROS 2 is not installed.", {}, [])
    mission = str(setup.replan.resolve())
    rows = [
        _program("From a blocking map to moving again", "benchmarks.execution", "replan", mission),
        _program("Twenty robots", "benchmarks.execution", "team"),
        _program("The planner's services, beside its markers", "benchmarks.markers"),
    ]
    return Table("With ROS", "The nodes run as separate processes, with the simulator.", {}, rows)


SECTIONS = {
    section.__name__: section
    for section in (
        paper,
        baseline,
        uniform,
        ompl,
        tours,
        crowds,
        largest,
        shares,
        growth,
        process,
        further,
        execution,
        pace,
        work,
        reactions,
        ros,
    )
}
