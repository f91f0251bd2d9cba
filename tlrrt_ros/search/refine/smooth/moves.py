"""Kernels that propose changes to a draft: shortcuts, slides, and fewer waypoints."""

from __future__ import annotations

import math

from tlrrt_ros.jit import I1, entry, inner
from tlrrt_ros.search.problem.circuit import INSIDE, ZONE
from tlrrt_ros.search.refine.smooth.draft import EVERYONE, Draft, Path, Rules, attempt
from tlrrt_ros.world.vec import (
    V,
    below,
    direction,
    distance,
    dot,
    foot,
    lerp,
    put,
    row,
    shift,
    square,
    sub,
    uniform,
)
from tlrrt_ros.world.walls import off_wall
from tlrrt_ros.world.zones import inside, misses, project

# The mix of proposals, as chances. The kinds that most often pay come most often.
_AT_CORNER = 0.8  # to work where the robot turns, as only a turn can be cut
_SHORTCUT = 0.25  # to cut a waypoint off, rather than slide it
_PARK = 0.1  # at the cycle's entry, to try staying put for the whole cycle
_WHOLE_ARM = 0.7  # to move a straight stretch whole, which adds no corner
_FULL_SHORTCUT = 0.6  # to go fully straight; part of the way may fit where that does not
_SAME_ZONES = 0.85  # to keep a point in its zones, which the task most likely needs
_NUDGE_PARKED = 0.95  # to move a parked robot a little, rather than spare it the whole trip
# Thresholds on one uniform number:
_ALONG_ARM, _TO_IDEAL = 0.2, 0.65  # a nudge's direction; above both it is random
_IN_TIME, _IN_SPACE = 0.65, 0.75  # a slide is in time above the one, and in space below the other
_TRIALS_A_WAYPOINT = 4  # in a row, which share the work of choosing it
_FINEST_NUDGE, _NUDGE_SKEW = 300.0, 1.5  # a nudge goes from 1/300 of the way to all, mostly far
_FINEST_BLEND = 10.0  # a partial shortcut goes at least a tenth of the way
# A shortcut reaches this work over the robot's literals, and this many waypoints more, each way.
# With many regions to visit a long one seldom holds, and each of its moves tests them all.
_SHORTCUT_WORK, _SHORT_SPAN = 1000, 4
_GAINS_AN_INSET = 100  # a change must gain the inset over this, or rounding would count as gain
_WAYS = 8  # to spare a waypoint: drop it, keep the sharper, or square off on 3 sides at 2 distances
_JUST_BEYOND, _WELL_BEYOND = 1.02, 1.5  # those distances, in that to where the two moves meet
_STRAIGHT = 1e-10  # squared radians: a smaller turn is no corner
_ROUNDING = 1e-12  # relative; also keeps a divisor off zero


@inner
def _others(path: Path, robot: int, first: int, last: int) -> float:
    """The joint length of the other robots' motion between two waypoints."""
    total = 0.0
    for k in range(first, last):
        own = square(row(path.points[k], robot), row(path.points[k + 1], robot))
        own *= path.rate_squares[robot]
        total += math.sqrt(max(path.squares[k] - own * (1 + _ROUNDING), 0.0))
    return total


@inner
def _line(path: Path, robot: int, first: int, last: int, a: V, b: V, blend: float) -> None:
    """Try a straight line, paced by the others' motion, which makes the joint length least."""
    total, done = _others(path, robot, first, last), 0.0
    for k in range(first + 1, last):
        done += _others(path, robot, k - 1, k)
        p = lerp(a, b, done / total if total > 0 else (k - first) / (last - first))
        put(path.trial[k], robot, lerp(row(path.points[k], robot), p, blend) if blend < 1 else p)
    put(path.trial[first], robot, a)
    put(path.trial[last], robot, b)


@inner
def _corner(path: Path, robot: int, k: int, limit: int) -> int:
    """The waypoint from `k` towards `limit` at which the robot next turns."""
    step, origin = 1 if limit > k else -1, row(path.points[k], robot)
    while k != limit:
        here, after = row(path.points[k], robot), row(path.points[k + step], robot)
        if square(here, foot(here, origin, after)) > _STRAIGHT * square(origin, after):
            break
        k += step
    return k


@inner
def _arm(path: Path, robot: int, k: int, limit: int, rng: I1) -> int:
    """The far end of a straight stretch from `k`: mostly the next corner, else nearer."""
    end = _corner(path, robot, k, limit)
    if uniform(rng) < _WHOLE_ARM or end == k:
        return end
    return k + (1 + below(rng, abs(end - k))) * (1 if end > k else -1)


@inner
def _nudge(rules: Rules, robot: int, p: V, ideal: V, along: V, rng: I1) -> V:
    """A point near `p`: towards `ideal`, towards `along` or at random, mostly in the same zones."""
    kind, share = uniform(rng), _FINEST_NUDGE ** -(uniform(rng) ** _NUDGE_SKEW)
    q = lerp(p, along if kind < _ALONG_ARM else ideal, share)
    if kind > _TO_IDEAL:
        q = shift(p, direction(rng, rules.walls.dimension), share * distance(p, ideal))
    q = off_wall(rules.walls, q, rules.radii[robot] + rules.inset)
    if uniform(rng) < _SAME_ZONES:
        zones = rules.circuit.zones
        for leaf in range(rules.own_first[robot], rules.own_first[robot + 1]):
            zone, into = rules.own[leaf, ZONE], rules.own[leaf, INSIDE] == 1
            if into and misses(zones.low, zones.high, zone, p, p):
                continue
            if inside(zones, zone, p) == into:
                q = project(zones, zone, q, into, rules.inset)
    return q


@inner
def _pull(path: Path, robot: int, k: int, end: int, weight: float) -> float:
    """How hard an arm pulls on its corner `k`, per metre (a Weiszfeld weight)."""
    own = (
        square(row(path.points[k], robot), row(path.points[end], robot)) * path.rate_squares[robot]
    )
    others = _others(path, robot, min(k, end), max(k, end))
    return weight / max(math.sqrt(others * others + own), _ROUNDING)


@inner
def _shortcut(draft: Draft, robot: int, k: int, low: int, high: int, rng: I1) -> None:
    path = draft.path
    first, last = max(k - 1, low), min(k + 1, high)
    if uniform(rng) < 0.5:
        literals = draft.rules.own_first[robot + 1] - draft.rules.own_first[robot]
        span = min(high - low + 1, _SHORTCUT_WORK // (literals + 1) + _SHORT_SPAN)
        first = max(k - int(span ** uniform(rng)), low)
        last = min(k + int(span ** uniform(rng)), high)
    else:
        first, last = _arm(path, robot, k, low, rng), _arm(path, robot, k, high, rng)
    a, b = row(path.points[first], robot), row(path.points[last], robot)
    blend = 1.0 if uniform(rng) < _FULL_SHORTCUT else _FINEST_BLEND ** -uniform(rng)
    _line(path, robot, first, last, a, b, blend)
    attempt(draft, robot, first, last, -draft.rules.inset / _GAINS_AN_INSET)


@inner
def _slide(draft: Draft, robot: int, k: int, low: int, high: int, rng: I1) -> None:
    """Move a corner in space, in time, or both, with straight arms."""
    path = draft.path
    first, last = _arm(path, robot, k, low, rng), _arm(path, robot, k, high, rng)
    a, p, b = (
        row(path.points[first], robot),
        row(path.points[k], robot),
        row(path.points[last], robot),
    )
    kind = uniform(rng)
    if kind < _IN_SPACE:
        before, after = _pull(path, robot, k, first, 1.0), _pull(path, robot, k, last, 1.0)
        ideal = lerp(a, b, after / (before + after))
        p = _nudge(draft.rules, robot, p, ideal, a if uniform(rng) < 0.5 else b, rng)
    if kind > _IN_TIME:
        k += int((last - first) ** uniform(rng)) * (2 * below(rng, 2) - 1)
        k = min(max(k, first + 1), last - 1)
    _line(path, robot, first, k, a, p, 1.0)
    _line(path, robot, k, last, p, b, 1.0)
    attempt(draft, robot, first, last, -draft.rules.inset / _GAINS_AN_INSET)


@inner
def _parked(path: Path, robot: int) -> bool:
    """Whether the robot stays put in the cycle."""
    for k in range(path.entry, len(path.squares)):
        if row(path.points[k], robot) != row(path.points[k + 1], robot):
            return False
    return True


@inner
def _enter(draft: Draft, robot: int, park: bool, allowance: float, rng: I1) -> None:
    """Move the point at which the robot joins the cycle or, if `park`, spends all of it."""
    path, entry, end = draft.path, draft.path.entry, len(draft.path.squares)
    first = _arm(path, robot, entry, 0, rng)
    a, p = row(path.points[first], robot), row(path.points[entry], robot)
    if park:
        if allowance > 0:
            p = row(path.points[entry + below(rng, end - entry)], robot)
        else:
            p = _nudge(draft.rules, robot, p, a, a, rng) if uniform(rng) < _NUDGE_PARKED else a
        for k in range(entry, end + 1):
            put(path.trial[k], robot, p)
    else:
        out = _arm(path, robot, entry, end - 1, rng)
        back = _arm(path, robot, end, out, rng)
        b, c = row(path.points[out], robot), row(path.points[back], robot)
        onward = _pull(path, robot, entry, out, 1 - path.weight)
        inward = _pull(path, robot, end, back, 1 - path.weight)
        arriving = _pull(path, robot, entry, first, path.weight)
        ideal = lerp(
            lerp(b, c, inward / (onward + inward)), a, arriving / (arriving + onward + inward)
        )
        p = _nudge(draft.rules, robot, p, ideal, b if uniform(rng) < 0.5 else c, rng)
        _line(path, robot, entry, out, p, b, 1.0)
        _line(path, robot, back, end, c, p, 1.0)
    _line(path, robot, first, entry, a, p, 1.0)
    attempt(draft, robot, first, end, allowance)


@entry
def tighten(draft: Draft, trials: int, parking: float, rng: I1) -> None:
    """Make random proposals for single robots. To park a robot may cost up to `parking`."""
    path, entry, end = draft.path, draft.path.entry, len(draft.path.squares)
    for _ in range(trials // _TRIALS_A_WAYPOINT):
        robot = below(rng, len(draft.rules.radii))
        parked = _parked(path, robot)
        k = 1 + below(rng, entry if parked else end)
        low, high = (0, entry) if k <= entry else (entry, end)
        if uniform(rng) < _AT_CORNER:
            k = (
                _corner(path, robot, k - 1, high)
                if uniform(rng) < 0.5
                else _corner(path, robot, k, low)
            )
        for _ in range(_TRIALS_A_WAYPOINT):
            kind = uniform(rng)
            if k == 0 or (kind < _SHORTCUT and low < k < high):
                _shortcut(draft, robot, max(k, 1), low, high, rng)
            elif low < k < high:
                _slide(draft, robot, k, low, high, rng)
            elif kind < _PARK and not parked:
                _enter(draft, robot, True, parking, rng)
                break
            else:
                _enter(draft, robot, parked, -draft.rules.inset / _GAINS_AN_INSET, rng)


@inner
def _keep_sharper(path: Path, k: int) -> None:
    """Merge waypoint `k` into the next: each robot keeps the one at which it turns more."""
    points = path.points
    for i in range(points.shape[1]):
        a, p, q = row(points[k - 1], i), row(points[k], i), row(points[k + 1], i)
        here, there = square(p, foot(p, a, q)), square(q, foot(q, p, row(points[k + 2], i)))
        straight = max(here, there) < _ROUNDING * square(p, q)
        put(path.trial[k + 1], i, lerp(p, q, 0.5) if straight else p if here > there else q)


@inner
def _square_off(path: Path, k: int, side: float, beyond: float) -> None:
    """Merge waypoint `k` into the next, where the moves before and after them come closest.

    That clears whatever the two were bending round. `side` chooses between those two moves.
    """
    points = path.points
    uu = uv = vv = uw = vw = 0.0
    for i in range(points.shape[1]):
        p, q = row(points[k], i), row(points[k + 1], i)
        u, v, w = sub(p, row(points[k - 1], i)), sub(q, row(points[k + 2], i)), sub(q, p)
        uu, uv, vv = uu + dot(u, u), uv + dot(u, v), vv + dot(v, v)
        uw, vw = uw + dot(u, w), vw + dot(v, w)
    scale = beyond / max(uu * vv - uv * uv, 1e-9 * uu * vv, 1e-300)
    s, t = max((uw * vv - vw * uv) * scale, 0.0), max((uw * uv - vw * uu) * scale, 0.0)
    for i in range(points.shape[1]):
        before = lerp(row(points[k], i), row(points[k - 1], i), -s)
        after = lerp(row(points[k + 1], i), row(points[k + 2], i), -t)
        put(path.trial[k + 1], i, lerp(before, after, side))


@entry
def prune(draft: Draft, allowance: float) -> None:
    """Turn each waypoint that can be spared, for under `allowance`, into a repeat of the last."""
    path, end = draft.path, len(draft.path.squares)
    for k in range(1, end):
        for way in range(0 if k == path.entry else 1 if k + 1 in (path.entry, end) else _WAYS):
            for i in range(path.points.shape[1]):
                put(path.trial[k], i, row(path.points[k - 1], i))
            if way == 1:
                _keep_sharper(path, k)
            elif way > 1:
                _square_off(path, k, (way - 1) % 3 / 2, _JUST_BEYOND if way < 5 else _WELL_BEYOND)
            if attempt(draft, EVERYONE, k, k + min(way, 1), allowance):
                break
