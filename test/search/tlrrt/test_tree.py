"""The tree's invariants, and the paper's formulas."""

import math

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros import Options, parse_mission
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import JointLength
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.rounds import new_search
from tlrrt_ros.search.tlrrt.algorithm import tl_rrt_star
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.closest import favour_newest
from tlrrt_ros.search.tlrrt.construct import construct_tree
from tlrrt_ros.search.tlrrt.extend import extend
from tlrrt_ros.search.tlrrt.primitives import find_plan, near, nearest, steer
from tlrrt_ros.search.tlrrt.radius import connection_radius
from tlrrt_ros.search.tlrrt.tree import PARENT

pytestmark = pytest.mark.usefixtures("compiled")


def problem_of(size=1.0, obstacles=()):
    regions = {
        "p": disc(0.8 * size, 0.2 * size, 0.1 * size),
        "q": disc(0.2 * size, 0.8 * size, 0.1 * size),
    }
    robots = team(0, a=(0.1 * size, 0.1 * size))
    mission = parse_mission(sketch((size, size), obstacles, regions, robots, "F(a.p & F a.q)"))
    return Problem(mission, JointLength(mission))


def context_of():
    problem = problem_of(obstacles=[box(0.4, 0, 0.5, 0.6)])
    return SearchContext(problem, problem.start, 0, Clock(None, None))


def grown(iterations, **options):
    search = new_search(
        context_of(), Options(iterations=iterations, **options), np.random.default_rng(0)
    )
    while not search.exhausted:
        list(tl_rrt_star(search))
    return search.context.problem, search.prefix.tree


def test_the_papers_loop_runs_without_any_of_our_other_methods():
    context = context_of()
    builder = TreeBuilder(context, Options(), np.random.default_rng(0))
    goals = construct_tree(builder, range(100))
    assert goals and all(context.automaton.accepting(builder.tree.state_of(n)) for n in goals)
    path = find_plan(builder.tree, goals[0])
    assert (path[0] == context.start).all()
    assert context.problem.objective.path_cost(path) == pytest.approx(
        builder.tree.nodes.cost[goals[0]]
    )


@pytest.mark.parametrize("sampling", ["uniform", "biased"])
def test_after_rewiring_every_edge_is_a_transition_and_every_cost_a_path_length(sampling):
    problem, tree = grown(300, sampling=sampling)
    rewired = 0
    for node in range(1, tree.size):
        parent = tree.nodes.links[node, PARENT]
        a, b = tree.sites[tree.site_of(parent)], tree.sites[tree.site_of(node)]
        states = problem.task.automaton.run([tree.state_of(parent)], problem.labels.word(a, b))
        assert tree.state_of(node) in states
        assert tree.nodes.cost[node] == pytest.approx(tree.nodes.cost[parent] + math.dist(*a, *b))
        rewired += parent > node
    assert rewired > 0


def test_nearest_and_near_agree_with_a_scan_once_the_kd_tree_is_in_use():
    _, tree = grown(2700, sampling="uniform", radius="zero")
    assert tree.site_count > 2000
    for point in np.random.default_rng(1).random((20, 1, 3)) * [1, 1, 0]:
        gaps = np.linalg.norm(tree.sites[: tree.site_count] - point, axis=(1, 2))
        assert nearest(tree, point) == gaps.argmin()
        assert near(tree, point, 0.1).tolist() == np.flatnonzero(gaps <= 0.1).tolist()


def test_steer_goes_at_most_one_step():
    start, goal = np.zeros((2, 3)), np.array([[3.0, 0, 0], [0, 4, 0]])
    assert steer(start, goal, 1) == pytest.approx(goal / 5)
    assert (steer(start, goal, 9) == goal).all()


@pytest.mark.parametrize("size", [1.0, 40.0])
def test_the_radii_are_the_papers_scaled_to_the_workspace(size):
    def radius(name, sites):
        options = Options(sampling="uniform", radius=name)
        return connection_radius(problem_of(size), options, sites, 2 * size) / size

    density = math.log(1e6) / 1e6
    gamma = 2.24 * (1.0025 * 2 / (3 * 0.24 * 0.99) / math.pi) ** (1 / 3)
    assert radius("rrt-star", 10**6) == pytest.approx(3 * density ** (1 / 2))
    assert radius("theory", 10**6) == pytest.approx(gamma * density ** (1 / 3))
    assert (radius("rrt-star", 10), radius("zero", 10)) == (0.25, 0)


def test_newer_nodes_are_drawn_more_often_and_none_never():
    rng = np.random.default_rng(0)
    counts = np.bincount([favour_newest(range(5), rng) for _ in range(4000)])
    assert counts[0] > 0 and (np.diff(counts) > 0).all()


def test_extend_takes_the_cheapest_parent_for_each_state():
    _, tree = grown(300, sampling="uniform")
    x_new = np.array([[0.75, 0.5, 0.0]])
    moves, least = tree.moves(np.arange(tree.site_count), x_new), {}
    for site, cost, word in zip(*(column.tolist() for column in moves)):
        for node in tree.at(site):
            for state in tree.after(word, tree.states.index(tree.state_of(node))):
                key = tree.states[state]
                least[key] = min(least.get(key, math.inf), tree.nodes.cost[node] + cost)
    site = extend(tree, x_new, moves)
    assert {tree.state_of(n): tree.nodes.cost[n] for n in tree.at(site)} == pytest.approx(least)
