"""A user's program: every name of docs/api.md, as released. It writes to the current folder."""

import dataclasses
import math
import threading
from pathlib import Path

import numpy as np
import pytest

import tlrrt_ros
from tlrrt_ros import examples, plot

ERRAND = {
    "workspace": {"bounds": [[0, 0], [10, 4]], "obstacles": [{"box": [[4, 0], [5, 2]]}]},
    "regions": {
        "shelf": {"box": [[8, 0], [10, 2]]},
        "dock": {"center": [1, 3], "radius": 0.5},
        "mat": {"polygon": [[6, 0], [7, 0], [7, 1]]},
    },
    "robots": {"amr": {"start": [1, 1], "radius": 0.3}},
    "task": "F amr.shelf & FG amr.dock",
    "planner": {"prefix_weight": 0.5, "seed": 4},
}
DEFAULTS = {
    "seed": None,
    "time_limit": None,
    "first": False,
    "iterations": None,
    "sampling": "biased",
    "radius": "rrt-star",
    "refine": True,
    "look_ahead": True,
    "step": 0.25,
    "p_closest": 0.9,
    "p_target": 0.99,
    "p_idle": 0.99,
    "sigma_distance": 1 / 3,
    "sigma_angle": math.pi / 108,
}

tlrrt_ros.warm_up()
tlrrt_ros.warm_up(announce=print)

# Missions
assert {"demo", "drones", "fleet", "shapes"} <= set(examples.names())
demo = tlrrt_ros.load_mission(path=examples.path(name="demo"))
folder = examples.path("demo").parent
text = examples.path("demo").read_text()
assert tlrrt_ros.parse_mission(text, folder=folder) == demo and demo.margin == 0.05

errand = tlrrt_ros.parse_mission(ERRAND)
assert isinstance(errand, tlrrt_ros.Mission)
assert errand.names == ("amr",) and (errand.dimension, errand.margin) == (2, 0)
assert errand.starts.tolist() == [[1, 1]] and errand.radii.tolist() == [0.3]
[amr] = errand.robots
assert (amr.name, amr.start, amr.radius) == ("amr", (1, 1), 0.3)
assert (amr.drive, amr.heading) == ("holonomic", 0)
assert (amr.max_speed, amr.max_turn_rate, amr.max_acceleration) == (0.5, 1.5, 2)
assert list(errand.regions) == ["shelf", "dock", "mat"]
assert (errand.regions["dock"].center, errand.regions["dock"].radius) == ((1, 3), 0.5)
assert errand.workspace.bounds.high == (10, 4) and len(errand.workspace.obstacles) == 1
assert (errand.settings.prefix_weight, errand.settings.seed) == (0.5, 4)
assert tlrrt_ros.parse_mission(ERRAND | {"task": str(errand.task)}).task == errand.task
assert [part.label for part in errand.parts] == ["F amr.shelf", "FG amr.dock"]
assert errand.with_margin(margin=0.1).margin == 0.1 and errand.margin == 0
assert errand.starting_at([[2, 1]]).starts.tolist() == [[2, 1]]
with pytest.raises(AttributeError):
    errand.task = None

# Options
assert DEFAULTS.items() <= dataclasses.asdict(tlrrt_ros.Options()).items()
tuned = tlrrt_ros.Options(
    seed=3,
    time_limit=60,
    first=False,
    iterations=300,
    sampling="uniform",
    radius="theory",
    refine=False,
    look_ahead=False,
    step=0.5,
    p_closest=0.8,
    p_target=0.9,
    p_idle=0.5,
    sigma_distance=0.25,
    sigma_angle=0.1,
)
for options in (
    {name: getattr(tuned, name) for name in DEFAULTS},
    DEFAULTS | {"first": True, "radius": "zero"},
    {"first": 1, "refine": 0, "seed": np.int64(1), "time_limit": np.float32(60)},
    {"first": np.True_},
):
    assert tlrrt_ros.check(errand, tlrrt_ros.plan(errand, **options)) == []
assert tlrrt_ros.plan(examples.path("shapes"), first=True).robots == ("rover",)
assert tlrrt_ros.plan(str(examples.path("drones")), first=True).mission.dimension == 3

# Plans
whole = tlrrt_ros.plan(mission=errand, on_progress=None, cancel=None, first=True)
assert isinstance(whole, tlrrt_ros.Plan) and whole.robots == ("amr",) and whole.stays
assert whole.prefix.shape[1:] == whole.cycle.shape[1:] == (1, 2)
assert np.array_equal(whole.prefix[-1], whole.cycle[0])
assert np.array_equal(whole.waypoints, np.concatenate([whole.prefix, whole.cycle[1:]]))
assert whole.cost.cycle == 0 and whole.cost.total == pytest.approx(whole.cost.prefix / 2)
assert 0 <= whole.stats["first_plan_s"] <= whole.stats["planning_s"]
assert whole.stats["first_plan_cost"] == pytest.approx(whole.cost.total)
assert whole.mission.task == errand.task and whole.mission.workspace == errand.workspace

resume = tlrrt_ros.Resume(plan_id=whole.id, owed=errand.parts[1:])
assert resume == tlrrt_ros.Resume(resume.plan_id, resume.owed)
rest = tlrrt_ros.plan(errand.starting_at(starts=[[6, 3]], resume=resume), first=True)
assert isinstance(rest.id, str) and rest.id != whole.id and rest.cost.total < whole.cost.total

tlrrt_ros.save_plan(plan=whole, path="plan.json")
loaded = tlrrt_ros.load_plan(path=Path("plan.json"))
assert (loaded.id, loaded.cost) == (whole.id, whole.cost)
assert loaded.mission.names == ("amr",) and not loaded.mission.workspace.obstacles
assert tlrrt_ros.check(mission=errand, plan=loaded) == []
faults = tlrrt_ros.check(tlrrt_ros.parse_mission(ERRAND | {"task": "G !amr.shelf"}), loaded)
assert "G !amr.shelf" in "\n".join(faults)

# Pictures
plot.draw(errand, whole, "plan.png")
plot.draw(mission=errand, plan=None, file=Path("mission.svg"))
times, positions = np.array([0, 0.2]), whole.waypoints[:2]
plot.animate(errand, times, positions, "motion.svg")
plot.animate(mission=errand, times=times, positions=positions, file="motion.gif", plan=whole)
assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
assert Path("motion.gif").read_bytes().startswith(b"GIF")
assert b"<svg" in Path("mission.svg").read_bytes() and b"<svg" in Path("motion.svg").read_bytes()

# Progress and cancelling
reports, enough = [], threading.Event()


def watch(progress):
    reports.append(progress)
    if progress.best:
        enough.set()


best = tlrrt_ros.plan(errand, on_progress=watch, cancel=enough, time_limit=60)
assert best.cost.total == reports[-1].best.cost.total
for report in reports:
    assert isinstance(report, tlrrt_ros.Progress)
    assert report.phase in ("compiling", "searching", "refining")
    assert report.elapsed >= 0 and report.iterations >= 0
    assert report.tree is None or report.tree.shape[1:] == (2, 1, 2)

# Errors
assert tlrrt_ros.TlrrtError.exit_status == 1


def refusal(kind, status, function, *arguments, **options):
    with pytest.raises(kind) as caught:
        function(*arguments, **options)
    assert isinstance(caught.value, tlrrt_ros.TlrrtError)
    assert caught.value.exit_status == status and str(caught.value)
    return caught.value


Path("bad.yaml").write_text("version: 1\nrobts: {}\n")
error = refusal(tlrrt_ros.InputError, 2, tlrrt_ros.load_mission, "bad.yaml")
assert (Path(error.file).name, error.line, error.column) == ("bad.yaml", 2, 1)
refusal(tlrrt_ros.InputError, 2, tlrrt_ros.plan, errand, p_idle=2)

both = tlrrt_ros.parse_mission(ERRAND | {"task": "F(amr.shelf & amr.dock)"})
error = refusal(tlrrt_ros.ImpossibleError, 3, tlrrt_ros.plan, both)
assert error.blame == ("F(amr.shelf & amr.dock)",)

blind = {"sampling": "uniform", "look_ahead": False, "step": 1e-4, "iterations": 1}
refusal(tlrrt_ros.NoPlanError, 1, tlrrt_ros.plan, errand, **blind)
error = refusal(tlrrt_ros.CancelledError, 1, tlrrt_ros.plan, errand, cancel=enough)
assert isinstance(error, tlrrt_ros.NoPlanError)
