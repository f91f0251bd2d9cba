"""The default runs TL-RRT* beside the heuristics, and the paper's mode runs nothing else."""

import math
from collections import Counter

import pytest
import yaml
from made_up_missions import flat

from tlrrt_ros import examples
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch
from tlrrt_ros.search.tlrrt import construct
from tlrrt_ros.search.tlrrt.closest import DistanceRanking

SHORTCUT = examples.path("shortcut")
ROUND_THE_WALL = 2 * math.hypot(2, 5.5)  # no way without the badge is shorter


def count_calls(monkeypatch, owner, *names):
    calls = Counter()

    def counting(name, function):
        return lambda *given, **more: calls.update([name]) or function(*given, **more)

    for name in names:
        monkeypatch.setattr(owner, name, counting(name, getattr(owner, name)))
    return calls


@pytest.mark.parametrize("seed", range(3))
def test_the_trees_find_a_way_that_the_heuristics_miss(solve, seed):
    alone, both = solve(SHORTCUT, seed=seed, tree_effort=0), solve(SHORTCUT, seed=seed)
    assert alone.cost.prefix > ROUND_THE_WALL and alone.stats["found_by"] != "tree"
    assert both.cost.prefix < 0.6 * alone.cost.prefix and both.stats["found_by"] == "tree"
    assert both.stats["tree_nodes"] > 10 * alone.stats["tree_nodes"]


def test_a_default_run_takes_every_step_of_the_paper(solve, monkeypatch):
    steps = "sample", "steer", "near", "extend", "rewire"
    calls = count_calls(monkeypatch, construct, *steps)
    solve(flat("GF a.p & GF a.q"))
    assert min(calls[step] for step in steps) > 50


@pytest.mark.parametrize("in_the_file", [False, True])
def test_without_an_early_stop_the_trees_go_on_growing(solve, in_the_file, until):
    spec, options = yaml.safe_load(SHORTCUT.read_text()), {"early_stop": False}
    more = 3 * solve(spec).stats["iterations"]
    if in_the_file:
        spec, options = spec | {"planner": options}, {}
    watch = until(lambda progress: progress.iterations > more)
    assert solve(spec, **options, **watch).stats["iterations"] > more


@pytest.mark.parametrize("sampling", ["biased", "uniform"])
def test_the_papers_mode_uses_none_of_our_methods(solve, monkeypatch, sampling):
    demotions = count_calls(monkeypatch, DistanceRanking, "demote")
    itineraries = count_calls(monkeypatch, ItinerarySearch, "__init__")
    task = "F a.q & (GF(a.p & a.q) | GF a.p)"  # its first accepting states lead nowhere
    plan = solve(flat(task), look_ahead=False, refine=False, sampling=sampling, iterations=600)
    assert plan.stats["found_by"] == "tree" and not demotions and not itineraries
