"""Rewritings that keep a task's meaning, but spare it the blind band along each outline.

Within the margin of an outline, neither `r.x` nor `!r.x` holds for the search. That is too strict
wherever the task is content with either.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

from tlrrt_ros.logic.clauses import literal
from tlrrt_ros.logic.formula import Formula, all_of, any_of, atom
from tlrrt_ros.logic.normal import normal_form, rewritten, signed, temporal
from tlrrt_ros.logic.split import operands
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.shapes import Area, Padded
from tlrrt_ros.world.zones import union

_UNION = "|"  # joins the names of regions into that of their union; no region's name has it
_SIZED = "@"  # likewise, between a region and a robot
_DEEP = "!"  # likewise, after the name of a station
_STATION_DEPTH = 0.02  # metres; the least tolerance with which a plan is tracked
_MOST_PAIRED = 8  # operands of one `|`; their pairs grow as the square


def zone_name(mission: Mission, robot: str, region: str) -> str:
    """A region that reads a body has a zone for each size of robot, named after the first such."""
    if region not in mission.inside:
        return region
    return f"{region}{_SIZED}{mission.first_of_size[robot]}"


def station_name(mission: Mission, robot: str, region: str) -> str:
    """The zone in which to act. With little margin it lies deeper, as no robot stops exactly."""
    name, box = zone_name(mission, robot, region), mission.regions[region].bounds
    body = 2 * mission.robots[mission.names.index(robot)].radius * (region in mission.inside)
    roomy = min(high - low for low, high in zip(box.low, box.high)) - body > 4 * _STATION_DEPTH
    return name + _DEEP if roomy and mission.margin < _STATION_DEPTH else name


def sized(formula: Formula, mission: Mission) -> Formula:
    """A normal form with the names of zones for those of regions."""
    if not mission.inside:
        return formula
    return rewritten(
        formula, lambda x, sign: signed(atom(x.robot, zone_name(mission, x.robot, x.region)), sign)
    )


def unsized(formula: Formula) -> Formula:
    """The same in the mission's own names, for a formula that is `sized` and softened."""

    def change(node: Formula, positive: bool) -> Formula:
        names = (x.partition(_SIZED)[0] for x in node.region.removesuffix(_DEEP).split(_UNION))
        return any_of(signed(atom(node.robot, name), positive) for name in names)

    return rewritten(formula, change)


def shapes_of(name: str, mission: Mission) -> list[Area]:
    """The shapes of a zone, or of a union that `soften` has named."""
    if name.endswith(_DEEP):
        (zone,), by = shapes_of(name[:-1], mission), mission.margin - _STATION_DEPTH
        return [Padded(zone.shape, zone.by + by) if isinstance(zone, Padded) else Padded(zone, by)]
    parts = (part.partition(_SIZED) for part in name.split(_UNION))
    return [mission.zone(robot, region) for region, _, robot in parts]


def _negation(formula: Formula) -> Formula:
    return normal_form(Formula("!", (formula,)), ())


def _consensus(one: Formula, other: Formula) -> Iterator[Formula]:
    """From `!x & a` and `x & b`, the formula `a & b`: it implies one of them, whatever x is."""
    mine, theirs = operands(one, "&"), operands(other, "&")
    for part in (one, *mine) if len(mine) > 1 else mine:
        if not part.temporal and set(opposite := operands(_negation(part), "&")) <= set(theirs):
            rest = [arg for arg in mine if part not in (arg, one)]
            yield all_of([*rest, *(arg for arg in theirs if arg not in opposite)])


def _unions(options: list[Formula], mission: Mission) -> Iterator[Formula]:
    """For `r.x | r.y`, an atom on the union, if the regions touch."""
    by_robot: dict[str, list[str]] = {}
    for option in options:
        if option.op == "atom" and option.region not in mission.actions:
            by_robot.setdefault(option.robot, []).append(option.region)
    for robot, names in by_robot.items():
        if len(names) > 1 and mission.dimension == 2:
            shapes = shapes_of(name := _UNION.join(sorted(names)), mission)
            if len(getattr(union(shapes), "geoms", [None])) < len(shapes):
                yield atom(robot, name)


def soften(formula: Formula, mission: Mission | None) -> Formula:
    """An equivalent formula, in negation normal form like the given one.

    With a `mission`, it may have the unions of that one's regions.
    """
    if literal(formula) or not formula.args or formula.op == "count":
        return formula
    args = [soften(arg, mission) for arg in formula.args]
    if formula.op == "&":
        return all_of(args)
    if formula.op == "|":
        pairs = permutations(args, 2) if len(args) <= _MOST_PAIRED else ()
        unions = _unions(args, mission) if mission else ()
        if any(_negation(arg) in args for arg in args if arg.op == "!"):
            return all_of(())
        return any_of([*args, *(c for pair in pairs for c in _consensus(*pair)), *unions])
    if formula.op in ("U", "W"):  # where the left side fails, the right one then holds
        args[0] = any_of([args[0], *_consensus(*args), *_consensus(*args[::-1])])
    return temporal(formula.op, *args)
