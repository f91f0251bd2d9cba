"""The parts of a task that only ask a robot to be somewhere, once or again and again."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

from tlrrt_ros.logic.clauses import Place, literal
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.logic.normal import temporal
from tlrrt_ros.logic.split import operands
from tlrrt_ros.search.problem.problem import Problem

_FEWEST_VISITS = 10  # of one robot; annealing orders fewer as well, and with the whole task in view
# Or of visits that several robots could make, if that leaves a robot a route and not just a goal.
_FEWEST_SHARED, _SHORTEST_ROUTE = 20, 2


@dataclass(frozen=True, eq=False)
class Visit:
    part: Formula
    places: dict[int, list[Place]]  # by robot; any one of them will do
    recurs: bool
    after: Formula  # what must be met first: `F a` in `F(a & F r.x)`


def _unwrapped(part: Formula) -> tuple[Formula, bool, Formula] | None:
    """The goal of an `F` or `GF` at the end of a sequence, whether it recurs, and the sequence."""
    recurs = part.op == "G"
    eventually = part.args[0] if recurs else part
    if eventually.op != "F":
        return None
    if not (body := eventually.args[0]).temporal:
        return body, recurs, TRUE
    later = [arg for arg in body.args if arg.temporal]
    if recurs or body.op != "&" or len(later) > 1 or not (found := _unwrapped(later[0])):
        return None
    now = (arg for arg in body.args if not arg.temporal)
    return *found[:2], temporal("F", all_of([*now, found[2]]))


def _visit(problem: Problem, part: Formula) -> Visit | None:
    if (unwrapped := _unwrapped(part)) is None:
        return None
    goal, recurs, after = unwrapped
    places: dict[int, list[Place]] = {}
    for option in operands(goal, "|"):
        robots, items = set(), []
        for found in map(literal, operands(option, "&")):
            if found is None or found[1][0] in problem.mission.actions:
                return None
            robots.add(found[0])
            items.append(found[1])
        # A meeting is no stop, and nor is to be outside a region.
        if len(robots) > 1 or not any(inside for _, inside in items):
            return None
        places.setdefault(problem.number[robots.pop()], []).append(tuple(sorted(items)))
    return Visit(part, places, recurs, after)


def wide_visits(problem: Problem) -> list[Visit]:
    """All the task's visits, or none unless some robot has many, or many are open to several."""
    visits = [visit for part in problem.task.parts if (visit := _visit(problem, part))]
    # What comes before only a few visits is better ordered together with them.
    followers = Counter(visit.after for visit in visits)
    visits = [x for x in visits if x.after == TRUE or followers[x.after] >= _FEWEST_VISITS]
    loads: dict[int, float] = defaultdict(float)
    for visit in visits:
        for robot in visit.places:
            loads[robot] += 1 / len(visit.places)
    most, shared = max(loads.values(), default=0), sum(len(x.places) > 1 for x in visits)
    wide = most >= _FEWEST_VISITS or (shared >= _FEWEST_SHARED and most >= _SHORTEST_ROUTE)
    return visits if wide else []
