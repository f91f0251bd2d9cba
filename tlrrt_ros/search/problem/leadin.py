"""A short first move for robots that start within the margin of something."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.logic.clauses import Literal, Place, joined, literal
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.problem.circuit import word_of
from tlrrt_ros.search.problem.moves import survey
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.problem.routes import settle
from tlrrt_ros.world.walls import are_clear, push_off_walls
from tlrrt_ros.world.zones import membership

_SLACK_PARTS = 20  # a push overshoots by the margin over this, or it would only approach its aim
_PUSHES = 150  # rounds, enough to pass a push along a packed row of robots
_NUDGES = 4  # attempts for each set of demands, with random offsets of 0, 1, 2, ... margins
_ROUNDING = 1e-12  # metres


def _lasting(formula: Formula, held: bool = False) -> list[tuple[str, Literal]]:
    """The literals that may have to hold for a while, unlike those of a goal."""
    if found := literal(formula):
        return [found] if held else []
    flags = {"F": [False], "G": [True], "U": [True, False], "W": [True, False], "R": [False, True]}
    holds = flags.get(formula.op, [held] * len(formula.args))
    return [item for arg, flag in zip(formula.args, holds) for item in _lasting(arg, flag)]


def _relax(problem: Problem, points: np.ndarray, places: dict[int, Place]) -> bool:
    """Push the robots off walls, each other and outlines, in place. True once all are clear."""
    walls, radii = problem.space.walls, problem.radii
    slack = problem.margin / _SLACK_PARTS
    for _ in range(_PUSHES):
        offsets = points[:, None] - points
        gaps = np.linalg.norm(offsets, axis=2) + np.diag(np.full(len(points), np.inf))
        overlap = radii[:, None] + radii - gaps
        labels = membership(problem.labels.zones, points)
        astray = [
            i
            for i, place in places.items()
            if any(labels[i, problem.labels.zone[x]] != x[1] for x in place)
        ]
        if (
            not astray
            and overlap.max() <= _ROUNDING
            and are_clear(walls, points, points, radii).all()
        ):
            return True
        push = np.where(overlap > 0, (overlap + slack) / 2, 0) / np.maximum(gaps, _ROUNDING)
        points += (offsets * push[..., None]).sum(axis=1)
        for i in astray:
            table = problem.labels.table_of(places[i])
            settle(walls, problem.labels.zones, table, points[i : i + 1], radii[i], slack)
        push_off_walls(walls, points, radii + slack)
    return False


def clear_start(problem: Problem) -> np.ndarray | None:
    """Positions that keep the margin, one harmless straight move from the starts, or None."""
    start = problem.start
    if problem.margin == 0:
        return start
    inside = membership(problem.labels.exact.zones, start)
    true = [
        (problem.number[name], item)
        for part in problem.task.parts
        for name, item in _lasting(part)
        if item in problem.labels.zone
        and inside[problem.number[name], problem.labels.zone[item]] == item[1]
    ]
    rng, dimension = np.random.default_rng(0), problem.space.dimension
    for attempt in range(3 * _NUDGES):
        places: dict[int, Place] = {}
        for i, item in true:  # later attempts give up on staying inside, then on staying outside
            if attempt < _NUDGES or (attempt < 2 * _NUDGES and not item[1]):
                places[i] = joined(places.get(i, ()), item)
        points = start.copy()
        if attempt % _NUDGES:  # a robot pressed evenly from both sides needs a nudge
            points[:, :dimension] += rng.normal(
                0, problem.margin * (attempt % _NUDGES), (len(start), dimension)
            )
        if not _relax(problem, points, places):
            continue
        bodies = problem.space.walls, problem.labels.exact, problem.mission.radii
        free, _ = survey(*bodies, start[None], points, points[:, 0].argsort())
        # Guards may come to hold on the way, but none may cease to.
        word = word_of(problem.labels.exact, start, points)
        if free[0] and not (word[:-1] & ~word[1:]).any():
            return points
    return None
