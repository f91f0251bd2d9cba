"""The gate to the user: what the checker refuses is held back, counted and logged."""

import logging
import subprocess
import sys

import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros import check, parse_mission, plan
from tlrrt_ros.mission.planfile import plan_from_json, plan_to_json
from tlrrt_ros.search import results as gate
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.options import Method
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.objective import JointLength
from tlrrt_ros.world.vec import lift

pytestmark = pytest.mark.usefixtures("compiled")
MISSION = parse_mission(
    sketch((10, 10), [box(5, 0, 5.5, 5)], {"g": disc(9, 1, 0.5)}, team(a=(1, 1)), "F a.g")
)


def warnings(caplog):
    return [record.message for record in caplog.records if record.levelno == logging.WARNING]


@pytest.mark.parametrize(
    ("end", "why"), [([9, 1], "a hits an obstacle"), ([2, 1], "does not satisfy `F a.g`")]
)
def test_a_faulty_plan_never_gets_out_and_leaves_a_trace(end, why, caplog):
    results = gate.Results(JointLength(MISSION), Clock(None, None), None)
    assert not results.offer(Method.TREE, LassoPath(lift([[[1, 1]], [end]]), 1))
    assert (results.best, results.refused) == (None, 1)
    assert [why in message for message in warnings(caplog)] == [True]


@pytest.mark.parametrize(("passed", "phase"), [(0, "searching"), (1, "refining")])
def test_refusals_in_either_phase_are_counted_in_the_stats(passed, phase, monkeypatch, caplog):
    verdicts = iter([[]] * passed + [["a made-up fault"]])
    monkeypatch.setattr(gate, "check", lambda *given: next(verdicts, None) or check(*given))
    found = plan(MISSION, iterations=1 if passed else None, first=not passed)
    assert found.stats["refused"] == 1 and check(MISSION, found) == []
    assert warnings(caplog) == [f"the checker refused a candidate while {phase}: a made-up fault"]


def test_a_sound_search_has_nothing_refused_and_logs_its_steps(caplog):
    with caplog.at_level("DEBUG", "tlrrt_ros"):
        assert plan(MISSION, iterations=3).stats["refused"] == 0
    assert warnings(caplog) == []
    for step in (
        "planning: robots 1",
        "tree round 1",
        "found a plan",
        "refinement round 1",
        "ended",
    ):
        assert step in caplog.text


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"first": True}, "itinerary"),
        ({"first": True, "look_ahead": False}, "tree"),
        ({"iterations": 1}, "refiner"),
    ],
)
def test_the_stats_name_the_method_and_count_the_nodes(options, method):
    found = plan(MISSION, **options)
    assert found.stats["found_by"] == method and type(found.stats["found_by"]) is str
    assert found.stats["tree_nodes"] >= 3
    assert plan_from_json(plan_to_json(found)).stats == found.stats


def test_the_library_is_silent_until_its_user_sets_up_logging():
    code = "import logging, tlrrt_ros; logging.getLogger('tlrrt_ros.search').warning('heard')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert done.stderr == b""
