"""The `tlrrt` command: its output, its exit statuses, its files and Ctrl-C."""

import io
import json
import os
import pty
import re
import select
import shlex
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from PIL import Image

from benchmarks import missions
from tlrrt_ros.cli import main
from tlrrt_ros.cli.parser import build_parser
from tlrrt_ros.search.options import Options

ROOT = Path(__file__).parents[2]
MISSION = """
version: 1
workspace: {bounds: [[0, 0], [10, 4]], obstacles: [{box: [[4, 0], [5, 3]]}]}
regions: {home: {box: [[0, 0], [2, 2]]}, goal: {center: [9, 1], radius: 0.5}}
robots: {r: {start: [1, 1], radius: 0.2}}
task: %s
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    Path("m.yaml").write_text(MISSION % "F r.goal")


@pytest.fixture
def tlrrt(capsys):
    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


def test_stdout_holds_only_the_plan_and_check_accepts_it(tlrrt, monkeypatch):
    status, out, err = tlrrt("plan m.yaml --first")
    assert status == 0
    assert json.loads(out)["robots"] == ["r"]
    assert re.search(r"^Cost [\d.]+ \(prefix [\d.]+, then stay\)", err, re.MULTILINE)
    assert "\x1b" not in err
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(out.encode())))
    assert tlrrt("check m.yaml -")[:2] == (
        0,
        f"valid, cost {json.loads(out)['cost']['total']:.6g}\n",
    )


def test_a_seed_repeats_its_plan(tlrrt):
    line = "plan m.yaml --iterations 300 --sampling uniform --no-refine --no-look-ahead --seed"
    one, same, other = (json.loads(tlrrt(f"{line} {seed}")[1])["prefix"] for seed in (1, 1, 2))
    assert one == same != other


def test_check_lists_faults_and_draws_a_faulty_plan(tlrrt):
    plan = {"robots": ["r"], "prefix": [[[1, 1]], [[7, 1]]], "cycle": [[[7, 1]]]}
    Path("p.json").write_text(json.dumps(plan | {"cost": {"total": 1.2}}))
    assert tlrrt("check m.yaml p.json --plot p.png") == (
        1,
        "prefix move 0: r hits an obstacle between (1, 1) and (7, 1)\n"
        "the motion does not satisfy `F r.goal`\n",
        "",
    )
    assert Image.open("p.png").format == "PNG"


@pytest.mark.parametrize(
    ("task", "flags", "status", "words"),
    [
        ("F r.gaol", "", 2, "goal"),
        ("F r.goal", "--time-limit nan", 2, "time_limit must be a number"),
        ("F r.goal & G !r.goal", "", 3, "G !r.goal"),
        ("F r.goal", "--sampling uniform --no-look-ahead --iterations 1", 1, "r.goal"),
    ],
)
def test_a_failed_run_says_why_and_leaves_its_outputs_alone(tlrrt, task, flags, status, words):
    Path("m.yaml").write_text(MISSION % task)
    Path("p.json").write_text("mine")
    result, out, err = tlrrt(f"plan m.yaml -o p.json --plot p.png {flags}")
    assert (result, out) == (status, "")
    assert words in err
    assert Path("p.json").read_text() == "mine"
    assert sorted(path.name for path in Path().iterdir()) == ["m.yaml", "p.json"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o nowhere/p.json", "there is no folder"),
        ("-o m.yaml/p.json", "there is no folder"),
        ("-o .", "it is a folder"),
        ("-o ''", "it is a folder"),
        ("-o new/", "it is a folder"),
        ("-o ./m.yaml", "it is also an input"),
        (f"-o {'x' * 300}", "too long"),
        ("-o p.png --plot p.png", "it is also the plan's file"),
        ("--plot nowhere/p.png", "there is no folder"),
        ("--plot p.pdf", ".png, .svg or .gif"),
    ],
)
def test_a_bad_output_is_refused_before_the_mission_is_even_read(tlrrt, flags, words):
    Path("m.yaml").write_text("no mission")
    status, out, err = tlrrt(f"plan m.yaml {flags}")
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("flag", "levels"), [("", set()), ("-v", {"INFO"}), ("-vv", {"INFO", "DEBUG"})]
)
def test_each_v_logs_a_level_more_and_only_to_stderr(tlrrt, flag, levels):
    status, out, err = tlrrt(f"plan m.yaml --first {flag}")
    assert status == 0 and json.loads(out)["stats"]["refused"] == 0
    assert set(re.findall(r"^([A-Z]+) tlrrt_ros\.", err, re.MULTILINE)) == levels
    Path("p.json").write_text(out)
    status, out, err = tlrrt(f"check m.yaml p.json {flag}")
    assert out.startswith("valid") and err.count("checking a plan") == (1 if flag else 0)
    assert build_parser().parse_args(["run", *flag.split()]).verbose == len(levels)


def test_a_refused_candidate_is_shown_without_v(tlrrt, monkeypatch, compiled):
    faults = iter([["a made-up fault"]])
    monkeypatch.setattr("tlrrt_ros.search.results.check", lambda *_: next(faults, []))
    status, _, err = tlrrt("plan m.yaml --first -q")
    assert status == 0 and re.fullmatch("WARNING .*refused.*: a made-up fault\n", err)


def test_every_option_has_a_flag_with_its_default():
    args = build_parser().parse_args(["plan", "m.yaml"])
    assert Options(**{each.name: getattr(args, each.name) for each in fields(Options)}) == Options()


def test_the_manual_names_every_flag_and_its_lines_run(tlrrt, capsys):
    page = (ROOT / "docs" / "cli.md").read_text()
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    flags = set(re.findall(r"(?<= )--[a-z-]*[a-z](?=[ \]])", capsys.readouterr().out))
    assert "--seed" in flags and flags - set(re.findall(r"--[a-z-]+", page)) == set()
    lines = re.findall(r"^tlrrt ((?:plan|check) .*)", page, re.MULTILINE)
    assert [tlrrt(line)[0] for line in lines] == [0, 0, 0]
    assert Image.open("plan.png").format == "PNG"


def test_checking_imports_nothing_slow():
    code = (
        "import sys; from tlrrt_ros.cli import main; main(['check', 'm.yaml', 'none.json']);"
        "print({'numba', 'matplotlib', 'rich', 'spot', 'scipy', 'rclpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_closed_pipe_is_no_traceback():
    Path("p.json").write_text(
        '{"robots":["q"],"prefix":[[[1,1]]],"cycle":[[[1,1]]],"cost":{"total":0}}'
    )
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "tlrrt_ros", "check", "m.yaml", "p.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
def test_on_a_terminal_progress_shows_and_ctrl_c_takes_the_best_plan(tlrrt, interrupt):
    slow_to_refine = missions.team(32, 0) | {"planner": {"time_limit": 60}}
    missions.save(slow_to_refine, Path("m.yaml"))
    ours, terminal = pty.openpty()
    command = [sys.executable, "-m", "tlrrt_ros", "plan", "m.yaml", "-o", "p.json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:

        def read_until(words):
            shown = b""
            while words not in shown:
                assert select.select([ours], [], [], 300)[0], shown
                shown += os.read(ours, 4096)

        try:
            os.close(terminal)
            read_until(b"best cost")
            process.send_signal(interrupt)
            read_until(b"Interrupted. Cost")
            assert process.wait(30) == 0
        finally:
            process.kill()
            os.close(ours)
    assert tlrrt("check m.yaml p.json")[0] == 0


def test_the_summary_gives_the_duration_and_each_robots_jobs(tlrrt):
    jobs = {f"j{k}": {"steps": "scan", "after": [f"j{k - 1}"][:k]} for k in range(10)}
    work = f"actions: {{scan: {{at: home, duration: 2}}}}\njobs: {json.dumps(jobs)}"
    Path("m.yaml").write_text(MISSION % "true" + work)
    assert tlrrt("plan m.yaml --first")[2].splitlines()[-3:] == [
        "It should take 20.0 s.",
        "Jobs: 10",
        "  r: j0, j1, j2, j3, j4, j5, j6, and 3 more",
    ]


def test_a_tiny_cycle_is_warned_of_even_when_quiet(tlrrt):
    Path("m.yaml").write_text(MISSION % "GF r.home & GF !r.home")
    status, _, err = tlrrt("plan m.yaml -q --iterations 50")
    assert status == 0 and "the cycle is under" in err and "planner.margin" in err
