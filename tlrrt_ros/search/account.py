"""How far a search got, in words, for a user who has no plan."""

from __future__ import annotations

import textwrap

from tlrrt_ros.search.problem.margin import unsized
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch

_WIDTH = 200  # characters of a formula that a message quotes


def account(search: AnytimeSearch) -> str:
    builder, pruned = search.current, search.context.pruned
    if builder is search.prefix and builder.goals:
        return "It got through the task once, but found no cycle that keeps it satisfied."
    back, state = builder.home and builder.home.state, builder.ranking.best_state()
    labels = dict.fromkeys(part.label for part in search.context.problem.task.parts)
    left = list(dict.fromkeys(part.label for part in pruned.unfinished(state, back)))
    if not left:
        return "It got through the task, but found no way back to the start of its cycle."
    aims = [str(unsized(aim)) for aim in pruned.aims(state, back)[:1] if len(left) == 1]
    several = left[0].count("F") > 1  # then the part alone does not say which goal it was
    goal = "".join(f", which needs {x} next" for x in aims if several or x not in left[0])
    stuck = textwrap.shorten(left[0] + goal, _WIDTH, placeholder=" ...")
    where = " of the cycle" if builder.home else ""
    done = f"{len(labels) - len(left)} of the {len(labels)} parts{where}"
    if len(labels) == 1:
        return f"It was stuck on {stuck}."
    return f"It met {done}, and was stuck on {stuck}."
