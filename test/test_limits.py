"""Past a limit the refusal is quick and clear, and within one nothing overflows."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest
from ltl_semantics import holds

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.plan import Cost, Plan
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.mission.read import apply_task, parse_mission

# Processor time, so that a busy machine cannot fail a test.
CAPPED = """
import resource, sys
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.planfile import load_plan
from tlrrt_ros.mission.read import load_mission
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 400_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
try:
    (load_plan if sys.argv[1].endswith(".json") else load_mission)(sys.argv[1])
except InputError as error:
    print(error)
"""
BOUNDS = "workspace: {bounds: [[0, 0], [9, 9]]}\n"
REGION = "regions: {a: {box: [[0, 0], [1, 1]]}}\n"
ROBOT = "robots: {r: {start: [1, 1], radius: 0}}\n"
HEAD = BOUNDS + REGION + ROBOT


def refusal(path):
    command = [sys.executable, "-c", CAPPED, path]
    done = subprocess.run(
        command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout) < 1000
    return done.stdout


def team(count):
    return "robots:\n" + "".join(
        f" r{k}: {{start: [{k + 1}, 1], radius: 0}}\n" for k in range(count)
    )


def chain(step, count):
    lines = "".join(f" d{k + 1}: {step.format(f'd{k}')}\n" for k in range(count))
    return f"{HEAD}define:\n d0: r.a\n{lines}task: d{count}"


def laughs(form):
    lines = [f"x-{k + 1}: &a{k + 1} {form.format(', '.join([f'*a{k}'] * 9))}" for k in range(12)]
    return "\n".join(["x-0: &a0 {a: b}", *lines])


SIZE, DEPTH = "limit of 200,000 atoms", "limit of 128 levels"
MISSIONS = {
    "aliases": (lambda: laughs("[{}]"), "limit of 250,000 values"),
    "merges": (lambda: laughs("{{<<: [{}]}}"), "limit of 250,000 values"),
    "aliases of a long text": (
        lambda: f"x-a: &a '{' ' * 1_000_000}'\nx-b: [{'*a, ' * 1000}]",
        "limit of 250,000 values",
    ),
    "values": (lambda: f"{{{'k' * 60}: " * 10 + "[" + "0," * 300_000, "limit of 250,000 values"),
    "yaml nesting": (lambda: "a: " + "[" * 1_000_000, "limit of 32 levels"),
    "brackets": (lambda: f"{HEAD}task: {'(' * 100_000}r.a", "limit of 1,000"),
    "operators": (lambda: f"{HEAD}task: {'GF' * 50_000} r.a", DEPTH),
    "untils": (lambda: f"{HEAD}task: {'r.a U ' * 5_000}r.a", DEPTH),
    "nested definitions": (lambda: chain("F {}", 5_000), DEPTH),
    "doubling definitions": (lambda: chain("{0} & {0}", 60), SIZE),
    "equivalences": (lambda: f"{HEAD}task: {'r.a <-> ' * 40}r.a", SIZE),
    "weak untils": (lambda: f"{HEAD}task: {'r.a W ' * 40}r.a", SIZE),
    "any": (lambda: f"{BOUNDS}{REGION}{team(500)}task: {'any.a & ' * 500}true", SIZE),
    "a long formula": (lambda: f"{HEAD}task: {'!' * 3_000_000}r.a", SIZE),
    "long labels": (
        lambda: f"{HEAD}task: {'(r.a & ' * 900}r.a{' ' * 3_000_000}{')' * 900}",
        "limit on their length",
    ),
    "robots": (lambda: f"{BOUNDS}{team(1001)}task: true", "1,001 entries, over the limit of 1,000"),
    "regions": (
        lambda: f"{BOUNDS}{ROBOT}task: true\nregions: {dict.fromkeys(range(10_001))}",
        "10,001 entries, over the limit of 10,000",
    ),
    "corners": (
        lambda: HEAD.replace("box: [", "polygon: [" + "[0, 1], " * 10_000) + "task: true",
        "limit of 10,000 corners",
    ),
    "a name": (lambda: HEAD.replace("{r:", "{" + "r" * 101 + ":") + "task: true", "limit of 100 c"),
    "a word": (lambda: f"{HEAD}task: r.{'a' * 3_000_000}", "unknown region"),
    "a number": (lambda: f"version: {'9' * 3_000_000}", "at most"),
}


@pytest.mark.parametrize("name", MISSIONS)
def test_a_mission_past_a_limit(tmp_path, name):
    text, expected = MISSIONS[name]
    (tmp_path / "m.yaml").write_text(text())
    assert expected in refusal(tmp_path / "m.yaml")


@pytest.mark.parametrize(
    ("piece", "count", "expected"),
    [("[", 1_000_000, "nested past the limit"), ("[],", 10_000_000, "limit of 9,000,000 values")],
)
def test_a_plan_past_a_limit(tmp_path, piece, count, expected):
    (tmp_path / "p.json").write_text("[" + piece * count)
    assert expected in refusal(tmp_path / "p.json")


@pytest.mark.parametrize(("name", "limit"), [("m.yaml", "4 MB"), ("p.json", "128 MB")])
def test_a_huge_file_is_not_read(tmp_path, name, limit):
    (tmp_path / name).touch()
    os.truncate(tmp_path / name, 2**31)
    assert f"larger than the limit of {limit}" in refusal(tmp_path / name)


def on_a_map(folder):
    (folder / "m.yaml").write_text(f"workspace: {{map: map.yaml}}\n{ROBOT}task: true")
    (folder / "map.yaml").write_text(
        "{image: map.pgm, resolution: 1, origin: [0, 0, 0], negate: 0,"
        " free_thresh: 0.2, occupied_thresh: 0.6}"
    )
    return folder / "m.yaml"


@pytest.mark.parametrize("side", [10_000, 1_000_000])
def test_a_map_with_too_many_cells(tmp_path, side):
    (tmp_path / "map.pgm").write_text(f"P5 {side} {side} 255 ")
    assert "limit of 64,000,000 cells" in refusal(on_a_map(tmp_path))


@pytest.mark.parametrize("name", ["map.yaml", "map.pgm"])
def test_a_pipe_in_place_of_a_map_does_not_block(tmp_path, name):
    mission = on_a_map(tmp_path)
    (tmp_path / name).unlink(missing_ok=True)
    os.mkfifo(tmp_path / name)
    assert "not a regular file" in refusal(mission)


def test_a_message_on_the_task_topic_has_the_limit_of_a_file():
    with pytest.raises(InputError, match="larger than the limit of 4 MB"):
        apply_task(parse_mission(HEAD, partial=True), " " * (limits.MAX_YAML_BYTES + 1))


def test_a_mapping_that_holds_itself():
    mapping = {}
    mapping["robots"] = mapping
    with pytest.raises(InputError, match="limit of 32 levels"):
        parse_mission(mapping)


@pytest.fixture
def little_stack():
    """Leave 800 of Python's 1000 frames, as a caller deep in its own program would."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 800)
    yield
    sys.setrecursionlimit(limit)


@pytest.mark.parametrize(
    "step",
    [
        "!{f}",
        "F({a} & {f})",
        "G({a} -> {f})",
        "{a} -> {f}",
        "F {a} & (G {a} | {f})",
        "{a} U {f}",
        "{a} R {f}",
        "!(({f}) W {a})",
    ],
)
def test_the_deepest_formulas_pass_through_every_recursion(little_stack, step):
    regions = {f"p{k}": {"box": [[k, 2], [k + 0.5, 3]]} for k in range(200)}
    mission = parse_mission(f"{BOUNDS}{team(2)}regions: {regions}", partial=True)
    text = "F any.p0"
    with pytest.raises(InputError, match=DEPTH):
        for name in list(regions)[1:]:
            text = step.format(a=f"r0.{name}", f=text)
            mission = apply_task(mission, text)

    assert str(normal_form(mission.task, mission.names))
    stay = mission.starts[None]
    faults = check(mission, Plan(mission.names, stay, stay, Cost(0, 0, 0)))
    assert (faults == []) == holds(mission.task, [set()], 0)  # the robots are in no region
    for letter in (lambda k: k % 2 == 0, lambda k: k < 50, lambda k: k > 1):
        monitor = Monitor(mission.parts, mission.names)
        monitor.step([letter(k) for k in range(len(monitor.atoms))])
        resumed = mission.starting_at(mission.starts, Resume("id", monitor.owed))
        text = plan_to_json(Plan(mission.names, stay, stay, Cost(0, 0, 0), mission=resumed))
        owed = plan_from_json(text).mission.parts
        assert owed == monitor.owed
        assert all(str(normal_form(part, mission.names)) for part in owed)
