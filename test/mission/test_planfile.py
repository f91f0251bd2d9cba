import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from damaged_data import damaged
from hypothesis import given, settings
from hypothesis import strategies as st

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.planfile import load_plan, plan_from_json, plan_to_json, save_plan
from tlrrt_ros.mission.read import load_mission

FROZEN = Path(__file__).parents[1] / "released/f7b99cb"
TEXT = (FROZEN / "plans/every_key.resumed.json").read_text()
PLAN = plan_from_json(TEXT)


def with_keys(**changes):
    return json.dumps({k: v for k, v in (json.loads(TEXT) | changes).items() if v is not None})


def test_numbers_keep_their_full_precision(tmp_path):
    plan = replace(PLAN, prefix=np.random.default_rng(0).normal(size=(5, 2, 2)))
    save_plan(plan, tmp_path / "plan.json")
    read = load_plan(tmp_path / "plan.json")
    assert np.array_equal(read.prefix, plan.prefix)
    assert (read.id, read.cost, read.mission) == (plan.id, plan.cost, plan.mission)


def test_the_margin_that_a_map_implies_is_recorded():
    mission = load_mission(FROZEN / "missions/every_key.yaml").with_margin(None)
    data = json.loads(plan_to_json(replace(PLAN, mission=mission)))
    assert data["mission"]["planner"]["margin"] == 0.05 and "workspace" not in data["mission"]


def test_a_finished_task_resumes_with_nothing_owed():
    text = with_keys(resume={"plan_id": "first", "owed": []})
    assert plan_from_json(plan_to_json(plan_from_json(text))).mission.parts == ()


def test_stats_are_written_as_strict_json():
    stats = {"iterations": np.int64(3), "time": np.float32(0.5), "cost": float("inf")}
    assert '"stats": {"iterations": 3, "time": 0.5}' in plan_to_json(replace(PLAN, stats=stats))


@pytest.mark.parametrize(("given", "kept"), [("tree", {"found_by": "tree"}), (["tree"], {})])
def test_the_method_is_the_one_text_among_the_stats(given, kept):
    assert plan_from_json(with_keys(stats={"found_by": given, "solver": "x"})).stats == kept


def test_a_plan_without_an_id_gets_one_from_its_waypoints():
    one, again = (plan_from_json(with_keys(id=None)) for _ in range(2))
    assert one.id == again.id != plan_from_json(with_keys(id=None, cycle=[[[0, 0], [1, 1]]])).id


def test_a_plan_from_another_planner_needs_few_keys_and_may_have_more():
    plan = plan_from_json(
        '{"robots": ["r"], "prefix": [[[0, 0, 0]], [[3, "4", 0]]], "cycle": [[[3, 4, 0]]],'
        ' "cost": {"total": 1}, "stats": {"solver": "x"}, "notes": [1]}'
    )
    assert plan.cost == (5, 0, 1) and plan.stays


def test_sorted_keys_do_not_reorder_the_robots():
    text = json.dumps(json.loads(TEXT.replace("amr1", "zed")), sort_keys=True)
    assert plan_from_json(text).mission.names == ("zed", "amr2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_that_a_windows_shell_saved(tmp_path, encoding):
    (tmp_path / "p").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert plan_to_json(load_plan(tmp_path / "p")) == plan_to_json(PLAN)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            with_keys(version=3, prefix="new"),
            "of version 3, but this release reads up to version 2",
        ),
        (with_keys(format="other"), "format must be 'tlrrt-plan'"),
        (TEXT[:200], r"plan:\d+:\d+: this is not valid JSON(.|\n)*cut short"),
        ("", "not valid JSON"),
        ("[]", "must be a JSON object"),
        ('{"id": 1, "id": 2}', "'id' is given twice"),
        (with_keys(robots=["amr1", "amr1"]), "none twice"),
        (with_keys(robots=["amr1", "other"]), "not those of its mission"),
        (with_keys(cycle=[]), "cycle must be a list of at least one waypoint"),
        (with_keys(prefix=[[[1, 1]]]), r"prefix\[0\] must list one position for each of 2"),
        (with_keys(cycle=[[[1, 1], [1, 1, 1]]]), "'amr2', must be a list of 2 numbers"),
        (with_keys(cycle=[[[1, 1], [1, float("nan")]]]), r"cycle\[0\]\[1\]\[1\] must be a finite"),
        (with_keys(cycle=[[[1, 1], [1, True]]]), "must be a number"),
        (with_keys(cycle=[[[1, 1], [1, 10**400]]]), "must be a finite"),
        (with_keys(cost={}), "cost has no 'total'"),
        (with_keys(mission=None), "needs its 'mission'"),
        (with_keys(mission={"workspace": {"map": "m.yaml"}}), "must have no 'workspace'"),
        (TEXT.replace("G F amr1.dock", "F amr1.x"), "unknown region 'x'"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_plan_is_refused(text, expected):
    with pytest.raises(InputError, match=expected):
        plan_from_json(text)


cut_texts = st.builds(
    lambda at, insert: TEXT[:at] + insert + TEXT[at + 1 :],
    st.integers(0, len(TEXT)),
    st.text(max_size=2),
)


@settings(max_examples=400)
@given(damaged(json.loads(TEXT)).map(json.dumps) | cut_texts | st.binary())
def test_anything_ends_in_a_plan_or_our_own_error(text):
    try:
        plan = plan_from_json(text)
    except InputError as error:
        assert str(error).replace("\n", "").isprintable()
    else:
        assert np.isfinite(plan.waypoints).all() and plan.waypoints.shape[1] == len(plan.robots)
        assert plan_to_json(plan_from_json(plan_to_json(plan))) == plan_to_json(plan)
