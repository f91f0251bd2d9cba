"""What every picture of a mission needs to know: how far it reaches, and what is forbidden."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlrrt_ros.logic.formula import ALL, Formula
from tlrrt_ros.logic.normal import given, normal_form
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.shapes import Box


def extent_of(mission: Mission) -> Box:
    """A box around the floor and the starts. Without a workspace, the regions are the floor."""
    if mission.workspace.known:
        boxes = [mission.workspace.extent]
    else:
        boxes = [shape.bounds for shape in mission.regions.values()]
    points = np.array(
        [*(end for box in boxes for end in (box.low, box.high)), *(x.start for x in mission.robots)]
    )
    return Box(tuple(points.min(axis=0).tolist()), tuple(points.max(axis=0).tolist()))


def forbidden_in(mission: Mission) -> frozenset[str]:
    """The regions that a part of the task bans outright, as in `G !any.region` or `!F a.region`,
    with the signals as the mission's stance has them.
    """
    values = {**mission.first_values, **dict(mission.stance.values)}

    def settled(part: Formula) -> Formula:
        if part.label not in mission.reactive:
            return part
        return given(normal_form(part, mission.names), lambda atom: values.get(str(atom)))

    banned = (name for part in mission.owed for name in _denied(settled(part), True, always=False))
    return frozenset(name for name in banned if name in mission.regions)


def _denied(formula: Formula, holds: bool, always: bool) -> Iterator[str]:
    op, args = formula.op, formula.args
    if op in ("!", "&" if holds else "|"):
        for arg in args:
            yield from _denied(arg, holds != (op == "!"), always)
    elif op == ("G" if holds else "F"):
        yield from _denied(args[0], holds, always=True)
    elif op == "atom" and always and not holds and formula.robot != ALL:
        yield formula.region
