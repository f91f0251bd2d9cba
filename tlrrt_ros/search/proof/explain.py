"""Puts a proof into the user's words."""

from __future__ import annotations

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

from tlrrt_ros.errors import ImpossibleError
from tlrrt_ros.search.proof.facts import Fact, Facts, Kind
from tlrrt_ros.search.proof.layout import Layout, bits
from tlrrt_ros.search.proof.relaxed import plain_name
from tlrrt_ros.search.proof.survey import Survey

_MAX_LISTED = 6
_MAX_LABEL = 200
_MAX_EXAMINED = 20  # regions in one robot's way


def explain(
    blame: Sequence[str], core: Sequence[Fact], facts: Facts, whole: bool
) -> ImpossibleError:
    """`blame` has the labels of the parts that cannot hold, given the facts in `core`."""
    quoted = [f"`{textwrap.shorten(label, _MAX_LABEL, placeholder=' ...')}`" for label in blame]
    parts, alone = _listed(quoted), len(blame) == 1
    clauses = dict.fromkeys(_reasons(core, facts))  # each size of robot may bring the same one
    reasons = _listed(list(clauses), separator="; ", last="; and ")
    if not core:
        verdict = f"{parts} is a contradiction" if alone else f"{parts} contradict each other"
    elif all(fact.kind == Kind.START for fact in core):
        verdict = f"the start already breaks {parts}{'' if alone else ' taken together'}: {reasons}"
    else:
        verdict = f"{parts} cannot hold{'' if alone else ' together'}, because {reasons}"
    subject = "the task" if whole else "the rest of the task"
    pairs = (fact.first for fact in core if fact.kind in (Kind.APART, Kind.WITHIN))
    regions = {plain_name(facts.words.regions[k]) for k in (*pairs, *(x.second for x in core))}
    message = f"{subject} is impossible: {verdict}"
    return ImpossibleError(message, tuple(blame), reasons, tuple(sorted(regions)))


def _listed(items: Sequence[str], separator: str = ", ", last: str = " and ") -> str:
    if len(items) > _MAX_LISTED:
        items = [*items[: _MAX_LISTED - 1], f"{len(items) - _MAX_LISTED + 1} more"]
    return separator.join(items[:-1]) + last + items[-1] if len(items) > 1 else "".join(items)


def _reasons(core: Sequence[Fact], facts: Facts) -> Iterator[str]:
    robots, regions = facts.words.robots, list(map(plain_name, facts.words.regions))
    starts, placed = defaultdict(list), defaultdict(list)
    disjoint = [(first, second) for kind, first, second in core if kind == Kind.APART]
    among = sorted({region for pair in disjoint for region in pair})
    if len(among) > 2 and len(disjoint) == len(among) * (len(among) - 1) // 2:
        yield f"no robot can be in two of {_listed([regions[i] for i in among])} at once"
    else:
        for first, second in disjoint:
            pair = f"{regions[first]} and {regions[second]}"
            yield f"{pair} are disjoint, so no robot can be in both at once"
    for kind, first, second in core:
        if kind == Kind.WITHIN:
            yield f"{regions[first]} lies inside {regions[second]}"
        elif kind == Kind.CROWD:
            crowd = _listed([robots[robot] for robot in bits(first)])
            yield f"{crowd} do not fit into {regions[second]} at once"
        elif kind == Kind.START:
            starts[first, facts.starts_in(first, second)].append(regions[second])
        elif kind == Kind.PLACE:
            placed[first].append(second)

    # Robots of which the same is to be said share a clause.
    teams = defaultdict(list)
    for (robot, inside), names in starts.items():
        teams[f"{'in' if inside else 'outside'} {_listed(names)}"].append(robots[robot])
    for where, names in teams.items():
        yield f"{_listed(names)} {'starts' if len(names) == 1 else 'start'} {where}"
    clauses = defaultdict(list)
    for robot, named in placed.items():
        assert facts.survey is not None
        for clause in _hindrances(facts.survey, robot, named):
            clauses[clause].append(robots[robot])
    for (text, every, some), names in clauses.items():
        yield text.format(
            *(regions[i] for i in every),
            robots=_listed(names),
            every=_listed([regions[i] for i in every]),
            some=_listed([regions[i] for i in some], last=" or "),
        )


class _Clause(NamedTuple):
    """In `text`, `{0}` and `{1}` are regions of `every`, which like `some` can be listed whole."""

    text: str
    every: tuple[int, ...]
    some: tuple[int, ...] = ()


def _hindrances(survey: Survey, robot: int, named: Sequence[int]) -> Iterator[_Clause]:
    """How the named regions lie for the robot: those out of reach, and one clause on the rest."""
    layout, start = survey.layouts[robot], survey.starts[robot]
    reachable = layout.flood(start)
    open_ = tuple(region for region in named if layout.inside[region] & reachable)
    for region in named:
        if region not in open_:
            yield _Clause(survey.obstruction(robot, region), (region,))
    if open_:
        fallback = _Clause("no route of {robots} enters and leaves {every} as required", open_)
        few = len(open_) <= _MAX_EXAMINED
        yield next(_findings(layout, start, open_), fallback) if few else fallback


def _findings(layout: Layout, start: int, named: tuple[int, ...]) -> Iterator[_Clause]:
    """True clauses about reachable regions, each of which needs all of them."""
    reachable = layout.flood(start)
    inside = {region: layout.inside[region] & reachable for region in named}

    def barrier(source: int, target: int, *ends: int) -> tuple[int, ...]:
        """Other regions that every way from `source` to `target` touches, all of them needed."""

        def blocks(regions: Iterable[int]) -> bool:
            clear = reduce(and_, (layout.outside[region] for region in regions), reachable)
            return not layout.flood(source, clear) & target

        others = {region for region in named if region not in ends}
        needed = blocks(others) and not any(blocks(others - {region}) for region in others)
        return tuple(sorted(others)) if needed else ()

    if cover := barrier(reachable, reachable):
        yield _Clause("{robots} cannot get out of {some}", (), cover)
    for goal in named:
        if cover := barrier(inside[goal], inside[goal], goal):
            yield _Clause("{robots} cannot be in {0} without being in {some}", (goal,), cover)
    for goal in named:
        way = barrier(start, inside[goal], goal)
        if way and all(start & layout.outside[region] for region in way):
            yield _Clause("{robots} cannot reach {0} without entering {some}", (goal,), way)
    for ends in itertools.combinations(named, 2):
        if way := barrier(inside[ends[0]], inside[ends[1]], *ends):
            yield _Clause("{robots} cannot get from {0} to {1} without entering {some}", ends, way)
    if len(named) == 2 and not layout.around(inside[named[0]]) & inside[named[1]]:
        yield _Clause("{robots} cannot pass between {every} without being outside both", named)
    if not reduce(and_, inside.values()):
        yield _Clause("no point that {robots} can reach is in {every} at once", named)
