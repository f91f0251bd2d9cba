"""Teams too dense for turns get plans, on any floor and beside any rule."""

import numpy as np
import pytest
from sketch import box, disc, save_map, sketch, team

from tlrrt_ros.search.traffic import legs
from tlrrt_ros.search.traffic.crowd.crowd import CrowdPlanner

TIME = {"objective": "time"}


@pytest.fixture
def crowd_legs(monkeypatch):
    """The legs that the crowd solver has found."""
    found, leg = [], CrowdPlanner.leg

    def recorded(*arguments):
        result = leg(*arguments)
        found.extend([] if result is None else [result])
        return result

    monkeypatch.setattr(CrowdPlanner, "leg", recorded)
    return found


def shuffle(points, radius, rule="", goals=None):
    """Regions, robots and a task, in which each robot goes to its goal, or to a random point."""
    goals = np.array(np.random.default_rng(0).permutation(points) if goals is None else goals)
    regions = {f"g{k}": disc(*goal, 0.15) for k, goal in enumerate(goals.tolist())}
    robots = team(radius, **{f"r{k}": point for k, point in enumerate(np.array(points).tolist())})
    task = " & ".join(f"FG r{k}.g{k}" for k in range(len(points)))
    return regions, robots, task + rule


def span(plan):
    return np.linalg.norm(np.diff(plan.prefix, axis=0), axis=2).max(axis=1).sum()


def both_rooms():
    """Thirty-two points in the two rooms of `rooms`."""
    xs = 0.8 + 1.2 * np.arange(4)
    return [(x, y) for x in np.r_[xs, 12 - xs].tolist() for y in (0.8, 2.2, 3.6, 5.0)]


WALL = [box(5.8, 0, 6.2, 2.4), box(5.8, 3.6, 6.2, 6)]


def rooms(radius=0.3, rule="", regions=(), walls=WALL, **settings):
    """Everybody changes rooms, through a door for one."""
    points = both_rooms()
    goals = [(12 - x, 5.8 - y) for x, y in points]
    own = {f"g{k}": disc(*goal, 0.25) for k, goal in enumerate(goals)}
    _, robots, task = shuffle(points, radius, rule)
    return sketch((12, 6), walls, own | dict(regions), robots, task, planner=settings)


def corridor(robots):
    """They reverse their order in a lane for one, which has one bay."""
    walls = [box(0, 1, robots + 1, 2), box(robots + 2, 1, 2 * robots + 3, 2)]
    regions = {f"g{k}": disc(robots - k - 0.5, 0.5, 0.2) for k in range(robots)}
    starts = {f"r{k}": (k + 0.5, 0.5) for k in range(robots)}
    task = "F(" + " & ".join(f"r{k}.g{k}" for k in range(robots)) + ")"
    return sketch((2 * robots + 3, 2), walls, regions, team(0.35, **starts), task)


@pytest.mark.parametrize("robots", [4, 6])
@pytest.mark.parametrize("seed", range(3))
def test_robots_reverse_their_order_in_a_corridor_with_one_bay(solve, crowd_legs, robots, seed):
    assert solve(corridor(robots), first=True, seed=seed).stats["refused"] == 0
    assert crowd_legs


@pytest.mark.parametrize("seed", range(5))
def test_a_robot_settles_in_a_door_only_once_the_others_are_through(solve, seed):
    regions = {"door": disc(6, 3, 0.2), "east": disc(11, 5, 0.5), "west": disc(1, 5, 0.5)}
    task = "FG a.door & F(b.east & F(b.west & F b.east))"
    spec = sketch((12, 6), WALL, regions, team(0.4, a=(5, 3), b=(1, 1)), task)
    assert solve(spec, first=True, iterations=20, seed=seed).stays


SCENES = {
    "plain": rooms(),
    "margin": rooms(0.25, margin=0.08),
    "mixed radii": rooms([0.15, 0.25, 0.35, 0.45] * 8),
    "packed": rooms(0.44),
    "one giant": rooms([0.55] + [0.2] * 31),
    "avoidance": rooms(
        rule=" & G !any.wet",
        regions={"wet": box(5.5, 0, 6.5, 2.6)},
        walls=WALL[1:],
    ),
    "exclusion": rooms(rule=" & G at_most(1).door", regions={"door": box(5.2, 2, 6.8, 4)}),
    "until": rooms(
        rule=" & (!any.door U r0.key)",
        regions={"door": box(5.7, 2, 6.3, 4), "key": disc(2.6, 2.9, 0.4)},
    ),
}


@pytest.mark.parametrize("name", SCENES)
def test_a_crowd_changes_rooms_through_one_door(solve, crowd_legs, monkeypatch, name):
    monkeypatch.setattr(legs, "CROWD", 2)  # turns would manage some of these
    assert solve(SCENES[name], first=True).stats["refused"] == 0
    assert crowd_legs


@pytest.mark.parametrize(
    ("wish", "rule", "trips"),
    [
        ("F {0}.g{1}", "", 1),
        ("F {0}.g{1}", " & G at_most(1).door", 1),
        ("F({0}.g{1} & F {0}.h{1})", "", 2),
        ("GF {0}.g{1} & GF {0}.h{1}", "", 2),
    ],
)
def test_a_crowd_s_visits_take_no_longer_than_to_settle(solve, wish, rule, trips):
    regions = {f"h{k}": disc(*point, 0.25) for k, point in enumerate(both_rooms())}
    spec = rooms(rule=rule, regions=regions | {"door": box(5.2, 2, 6.8, 4)})
    settled = solve(spec, first=True)
    spec["task"] = " & ".join(wish.format(f"r{k}", k) for k in range(32)) + rule
    cost = solve(spec, first=True).cost
    assert (cost.cycle or cost.prefix) < 1.4 * trips * settled.cost.prefix


def test_a_crowd_on_a_turned_map(solve, crowd_legs, tmp_path):
    free = np.ones((120, 240), bool)
    free[:48, 116:124] = free[72:, 116:124] = False
    turn, points = 0.6, np.array(both_rooms())
    turned = (points @ [1, 1j]) * np.exp(1j * turn) + (3 - 2j)
    points = np.c_[turned.real, turned.imag]
    spec = sketch((1, 1), [], *shuffle(points, 0.4, goals=np.roll(points, 16, axis=0)))
    spec["workspace"] = {"map": save_map(tmp_path / "map.yaml", free, 0.05, (3, -2, turn))}
    solve(spec, first=True)
    assert crowd_legs


def test_a_swarm_passes_a_window(solve, crowd_legs):
    wall = [box(2.9, 0, 0, 3.1, 1, 3), box(2.9, 2, 0, 3.1, 3, 3)]
    wall += [box(2.9, 1, 0, 3.1, 2, 1), box(2.9, 1, 2, 3.1, 2, 3)]
    steps = 0.5, 1.5, 2.5
    points = [(x, y, z) for x in (0.5, 1.7, 4.3, 5.5) for y in steps for z in steps]
    solve(sketch((6, 3, 3), wall, *shuffle(points, 0.35, goals=points[::-1])), first=True)
    assert crowd_legs


def test_a_crowd_s_first_plan_is_repeatable(solve):
    one, other = (solve(SCENES["mixed radii"], first=True, seed=3) for _ in range(2))
    assert np.array_equal(one.prefix, other.prefix)


def test_refinement_shortens_a_crowd_s_duration(solve, until):
    points = [(x + 0.5, y + 0.5) for x in range(0, 14, 2) for y in range(0, 14, 2)]
    spec = sketch((14, 14), [], *shuffle(points, 0.35), planner=TIME)

    first = solve(spec, first=True)
    longest = np.linalg.norm(first.prefix[-1] - first.prefix[0], axis=1).max()
    assert span(first) > 1.5 * longest
    watch = until(lambda progress: progress.best and span(progress.best) < 1.5 * longest)
    assert span(solve(spec, **watch)) < 1.5 * longest


def cells(radius):
    """Nine rooms of three by three cells, with doors one cell wide, and a robot on most cells."""
    walls = [(x, y) for x, y in np.ndindex(11, 11) if 3 in (x % 4, y % 4)]
    walls = [(x, y) for x, y in walls if 1 not in (x % 4, y % 4)]
    free = [(x + 0.5, y + 0.5) for x, y in np.ndindex(11, 11) if (x, y) not in walls]
    points = np.random.default_rng(1).permutation(free)[:72]
    boxes = [box(x, y, x + 1, y + 1) for x, y in walls]
    return sketch((11, 11), boxes, *shuffle(points, radius), planner=TIME)


@pytest.mark.parametrize(("radius", "most"), [([0.35, 0.15, 0.15, 0.15] * 18, 1.4), (0.38, 1.7)])
def test_a_crowd_takes_about_as_long_whatever_its_sizes(solve, monkeypatch, radius, most):
    monkeypatch.setattr(legs, "CROWD", 2)
    snug, other = (span(solve(cells(x), first=True)) for x in (0.35, radius))
    assert other < most * snug
