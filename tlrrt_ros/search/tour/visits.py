"""The parts of a task that only ask one robot to be somewhere, once or again and again."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from tlrrt_ros.logic.clauses import Place, literal
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.split import operands
from tlrrt_ros.search.problem.problem import Problem

_FEWEST_VISITS = 10  # of one robot; annealing orders fewer as well, and with the whole task in view


class Visit(NamedTuple):
    part: Formula
    robot: int
    places: tuple[Place, ...]  # any one of them will do
    recurs: bool


def _visit(problem: Problem, part: Formula) -> Visit | None:
    goal = part.args[0] if part.op == "G" else part
    if goal.op != "F" or goal.args[0].temporal:
        return None
    robots, places = set(), []
    for option in operands(goal.args[0], "|"):
        items = []
        for found in map(literal, operands(option, "&")):
            if found is None or found[1][0] in problem.mission.actions:
                return None
            robots.add(found[0])
            items.append(found[1])
        if not any(inside for _, inside in items):  # to be outside a region is no stop
            return None
        places.append(tuple(sorted(items)))
    if len(robots) > 1:
        return None
    return Visit(part, problem.number[robots.pop()], tuple(places), part.op == "G")


def wide_visits(problem: Problem) -> list[Visit]:
    """All the task's visits, or none unless some robot has many."""
    visits = [visit for part in problem.task.parts if (visit := _visit(problem, part))]
    counts = Counter(visit.robot for visit in visits)
    return visits if max(counts.values(), default=0) >= _FEWEST_VISITS else []
