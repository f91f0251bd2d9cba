"""The sections that set the planner beside specialised solvers, and try its largest missions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from benchmarks import backlog, instances, missions
from benchmarks.measurement import Measurement
from benchmarks.rows import FIRST, MEMORY, Draw, Setup
from benchmarks.tables import Row, Table
from benchmarks.worker import measure
from tlrrt_ros import load_mission

# TSPLIB's optimum, and by how many per cent PyVRP's tour exceeded it after 2 s.
TOURS: dict[str, tuple[int, float | str]] = {
    "berlin52": (7542, 0),
    "kroA100": (21282, 1.3),
    "kroA200": (29368, 1.1),
    "d493": (35002, "-"),
}
# By map and robots: the seconds that LaCAM3 took for its first solution, and that one's makespan.
CROWDS: dict[tuple[str, int], tuple[float | str, int]] = {
    ("random-32-32-10", 100): (0.04, 51),
    ("random-32-32-10", 400): (0.29, 66),
    ("room-32-32-4", 100): (0.07, 62),
    ("room-32-32-4", 300): (0.28, 141),
    ("maze-32-32-2", 100): (0.09, 157),
    ("warehouse-10-20-10-2-1", 100): (0.1, 185),
    ("warehouse-10-20-10-2-1", 400): (0.98, 203),
    ("warehouse-10-20-10-2-1", 1000): (6.3, 266),
    ("tunnel", 4): ("-", 20),
}
_HUGE, _LONGER = 1000, 3  # so many robots get so many times the time limit
_FLEET, _JOBS = 50, 500
_SKIPPED = "Skipped: `--instances` names no folder with these files."


def _row(
    setup: Setup,
    name: str,
    draw: Draw,
    facts: dict[str, float | str],
    rate: Callable[[Measurement], Measurement] = lambda run: {},
    **options: float,
) -> Row:
    """As `Setup.row`, but `rate` adds to a run's figures in place of the slow lower bound."""

    def once(seed: int) -> list[Measurement]:
        file = missions.save(draw(seed), setup.folder / f"{name}_{seed}.yaml")
        runs = measure(file, {"seed": seed, "time_limit": setup.time_limit, **options})
        return [run | rate(run) if "cost" in run else run for run in runs]

    return Row(name, once, facts=facts)


def tours(setup: Setup) -> Table:
    def row(name: str, optimum: int, peer: float | str) -> Row:
        return _row(
            setup,
            name,
            lambda seed: instances.tour(setup.instances / f"{name}.tsp"),
            {"optimum": optimum, "peer": peer},
            lambda run: {
                "first_over": round(100 * (run["first_cycle"] / optimum - 1), 2),
                "over": round(100 * (run["cycle"] / optimum - 1), 2),
            },
        )

    rows = [row(k, *x) for k, x in TOURS.items() if (setup.instances / f"{k}.tsp").exists()]
    method = (
        "One robot keeps visiting the cities of a TSPLIB instance, with a time limit of"
        f" {setup.time_limit:g} s. A city is a disc of radius 0.1 and TSPLIB rounds its distances,"
        " so a cycle can be a little shorter than the optimum."
    )
    columns = {"Optimum": "optimum", "PyVRP after 2 s, % over": "peer", **FIRST}
    columns |= {"First plan, % over": "first_over", "Last plan, % over": "over"}
    return Table("Tours", method if rows else _SKIPPED, columns if rows else {}, rows)


def crowds(setup: Setup) -> Table:
    def row(name: str, robots: int, seconds: float | str, makespan: int) -> Row:
        return _row(
            setup,
            f"{name}_{robots}",
            lambda seed: instances.crowd(setup.instances / f"{name}.map", robots),
            {"peer_s": seconds, "peer": makespan},
            lambda run: {"over": run["span"] / makespan},
            time_limit=setup.time_limit * (_LONGER if robots >= _HUGE else 1),
        )

    rows = [row(*k, *x) for k, x in CROWDS.items() if (setup.instances / f"{k[0]}.map").exists()]
    method = (
        "Each robot goes to a cell of its own on a grid of the MovingAI benchmarks, with"
        f" `objective: time`. A row is named after its map and its number of robots. The time limit"
        f" is {setup.time_limit:g} s, and {_LONGER} times that for {_HUGE:,} robots. Our duration,"
        " in cells, adds up the longest step of each move. LaCAM3 had the same starts and goals,"
        " and keeps to the grid, which our robots need not."
    )
    columns = {"LaCAM3: first solution, s": "peer_s", **FIRST, "LaCAM3: its makespan": "peer"}
    columns |= {"Duration": "span", "Duration / makespan": "over", **MEMORY}
    return Table("Crowds", method if rows else _SKIPPED, columns if rows else {}, rows)


def largest(setup: Setup) -> Table:
    row = partial(_row, setup, facts={}, first=True, time_limit=_LONGER * setup.time_limit)
    floor = load_mission(setup.floor) if setup.floor else backlog.racks()
    rows = [row(f"team_{n}", partial(missions.team, n)) for n in (400, _HUGE)]
    rows += [
        row(f"jobs_{scene}", partial(backlog.deliveries, floor, _FLEET, _JOBS, scene))
        for scene in backlog.SCENES
    ]
    where = f"the map of `{setup.floor.stem}`" if setup.floor else "a floor with racks"
    scenes = " ".join(f"`{name}`: {about}." for name, about in backlog.SCENES.items())
    return Table(
        "The largest missions",
        f"First plans, of a new draw for each seed. `team` is the paper's team study. `jobs` is"
        f" {_JOBS} deliveries for {_FLEET} robots on {where}. {scenes}",
        {**FIRST, **MEMORY},
        rows,
    )
