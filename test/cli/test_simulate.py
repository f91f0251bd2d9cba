"""`tlrrt simulate`, and the library's `simulate` under it."""

import importlib
import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import tlrrt_ros
from tlrrt_ros.cli import main
from tlrrt_ros.cli.simulate import _jobs
from tlrrt_ros.execution.protocol import JobState

MISSION = """
workspace: {bounds: [[0, 0], [4, 3]]}
regions: {west: {center: [1, 1], radius: 0.3}, east: {center: [3, 1], radius: 0.3}}
robots: {r: {start: [1, 1], radius: 0.2}, s: {start: [1, 2.5], radius: 0.2}}
planner: {time_limit: 0.2}
task: %s
"""


@pytest.fixture
def simulate(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(task, flags=""):
        Path("m.yaml").write_text(MISSION % task)
        try:
            status = main(["simulate", "m.yaml", "-o", "run.json", *shlex.split(flags)])
        except SystemExit as error:
            status = error.code
        written = json.loads(Path("run.json").read_text()) if Path("run.json").exists() else None
        return status, written, *capsys.readouterr()

    return run


def test_it_ends_after_two_laps_and_says_who_did_and_waited_for_what(simulate):
    status, run, out, _ = simulate("GF r.east & GF r.west", "--plot run.png")
    assert (status, run["format"], run["version"], run["state"]) == (0, "tlrrt-run", 1, "running")
    assert (run["robots"], run["laps"], run["positions"][0]) == (["r", "s"], 2, [[1, 1], [1, 2.5]])
    assert run["actions"] == run["signals"] == run["dropped"] == []
    assert "east twice" in out and "s drove 0.0 m\n  waited" in out and "s for r" in out
    assert Image.open("run.png").size[0] > 500


@pytest.mark.parametrize(
    "flags, seconds, state",
    [
        ("", (3, 6), "done"),
        ("--duration 2", (2, 2), "running"),
        ("--halt r:1", (60, 62), "holding"),
    ],
)
def test_when_it_ends(simulate, flags, seconds, state):
    status, run, _, _ = simulate("F r.east", flags)
    assert (status, run["state"]) == (0, state)
    assert seconds[0] <= (len(run["positions"]) - 1) * run["period"] <= seconds[1]


@pytest.mark.parametrize("lasers, status", [("auto", 0), ("declared", 1)])
def test_a_collision_is_status_1_and_the_run_is_still_written(simulate, lasers, status):
    found, run, out, _ = simulate("F r.east", f"--obstacle 2,1,0.2 --lasers {lasers}")
    assert (found, run["state"]) == (status, "done")
    assert ("r touches an unmapped obstacle" in out) == bool(status)


@pytest.mark.parametrize(
    "task, flags, status, words",
    [
        ("F r.east & G !r.east", "", 3, "impossible"),
        ("F r.east", "--halt q:1", 2, "there is no robot 'q'"),
        ("F r.east", "--halt r", 2, "ROBOT:SECONDS"),
        ("F r.east", "--spin r:nan", 2, "0 or more"),
        ("F r.east", "--noise -1", 2, "noise must be"),
        ("F r.east", "--obstacle 1,1", 2, "X,Y,RADIUS"),
        ("F r.east", "--obstacle 1,1,1:5:2", 2, "comes and then goes"),
        ("F r.east", "--plot run.json", 2, ".png"),
    ],
)
def test_without_a_plan_no_run_is_written(simulate, task, flags, status, words):
    found, run, out, err = simulate(task, flags)
    assert (found, run, out) == (status, None, "") and words in err.replace("Imp", "imp")


def test_a_seed_repeats_the_faults():
    mission = tlrrt_ros.parse_mission(MISSION % "F r.east")
    rough = {"noise": 0.01, "stall_rate": 0.3, "duration": 3, "time_limit": 60}
    one, same, other = (tlrrt_ros.simulate(mission, seed=seed, **rough) for seed in (1, 1, 2))
    assert np.array_equal(one.positions, same.positions)
    assert not np.array_equal(one.positions, other.positions)
    with pytest.raises(tlrrt_ros.InputError, match="unknown option 'nose'"):
        tlrrt_ros.simulate(mission, nose=1)


@pytest.mark.parametrize("name", ["real/sandbox_patrol", "hard/escort"])
def test_the_outside_judge_finds_a_rough_run_clean_and_live(
    shared, judge, tmp_path, monkeypatch, name
):
    monkeypatch.syspath_prepend(shared / "judge")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    file, rough = shared / "missions" / f"{name}.yaml", {"noise": 0.01, "lag": 0.1}
    run = tlrrt_ros.simulate(file, time_limit=0.3, stall_rate=0.02, **rough)
    tlrrt_ros.save_run(run, tmp_path / "run.json")
    written = json.loads((tmp_path / "run.json").read_text())
    faults = importlib.import_module("check_run").faults(judge.Mission(file), written, live=True)
    assert list(faults) == [] and run.laps == 2


def test_a_flying_robot_keeps_its_height_with_a_pose_error():
    sections = {
        "workspace": {"bounds": [[0, 0, 0], [4, 3, 3]]},
        "regions": {"roof": {"center": [3, 1, 2.2], "radius": 0.4}},
        "robots": {"r": {"start": [1, 1, 1], "radius": 0.2}},
        "task": "F r.roof",
    }
    run = tlrrt_ros.simulate(tlrrt_ros.parse_mission(sections), pose_error=0.01, time_limit=0.2)
    assert run.state == "done" and not run.faults


def test_it_says_who_did_each_job_and_draws_the_schedule(simulate):
    work = "true\nactions: {scan: {at: west, duration: 1}}\njobs: {'{a} %s': {by: r, steps: scan}}"
    status, run, out, _ = simulate(work, "--plot run.svg")
    start, end = run["actions"][0]["start"], run["actions"][0]["end"]
    assert status == 0 and "  did scan once\n" in out
    assert f"  {{a}} %s: done by r, from {start:.1f} to {end:.1f} s\n" in out
    assert "As driven: 1 of 1 jobs done" in Path("run.svg").read_text()


def test_of_hundreds_of_jobs_only_a_few_unfinished_ones_are_named():
    states = [JobState.DONE] * 200 + [JobState.WAITING] * 99
    jobs = [tlrrt_ros.JobReport(f"j{k}", state) for k, state in enumerate(states)]
    jobs.append(tlrrt_ros.JobReport("last", JobState.FAILED, "r", 1, "r is withdrawn"))
    actions = [tlrrt_ros.ActionRecord("r", "scan", f"j{k}", k, k + 1, 0) for k in range(200)]
    head, failed, *waiting, rest = _jobs(SimpleNamespace(jobs=jobs, actions=actions))
    assert head == "Jobs: 200 of 300 done, the last at 200.0 s; 1 failed; 99 waiting"
    assert (failed, rest) == ("  last: failed (r): r is withdrawn", "  and 81 more")
    assert waiting == [f"  j{k}: waiting" for k in range(200, 218)]


def test_signals_additions_and_drops_arrive_at_their_times(simulate):
    job = "actions: {wave: {at: east}}\njobs: {j: {steps: wave}, k: {steps: wave, after: j}}"
    Path("order.yaml").write_text(job)
    Path("bad.yaml").write_text("F r.south")
    flags = "--signal alarm:9:true --signal alarm:9:false --add order.yaml:1 --add bad.yaml:2"
    task = "G(alarm -> F s.west)\nsignals: {alarm: false}"
    status, run, out, _ = simulate(task, f"{flags} --drop k:2 --plot run.png")
    assert (status, run["state"], run["dropped"]) == (0, "done", ["k"])
    assert [(round(x["time"]), x["value"]) for x in run["signals"]] == [(9, True), (9, False)]
    assert [x["job"] for x in run["actions"]] == ["j"] and "west once" in out
    assert "the addition at 2 s was refused" in out and "'south'" in out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--signal alram:1:true", "Did you mean 'alarm'"),
        ("--signal alarm:1:maybe", "NAME:SECONDS:VALUE"),
        ("--signal alarm:-1:true", "0 or more"),
        ("--add none.yaml:1", "no such file"),
    ],
)
def test_a_bad_message_is_refused_before_the_run(simulate, flags, words):
    status, run, _, err = simulate("F r.east\nsignals: {alarm: false}", flags)
    assert (status, run) == (2, None) and words in err
