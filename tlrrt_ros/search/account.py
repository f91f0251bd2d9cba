"""How far a search got, in words, for a user who has no plan."""

from __future__ import annotations

import textwrap

from tlrrt_ros.files.source import listed, printable
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.margin import unsized
from tlrrt_ros.search.results import Results
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.work.attempts import WorkAttempts

_WIDTH = 200  # characters of a formula that a message quotes


def excuse(
    results: Results,
    attempts: WorkAttempts | None,
    blamed_margin: float | None,
    options: Options,
    seconds: float,
) -> str:
    """The message of NoPlanError. `blamed_margin` is the margin, if without it there is a plan."""
    count = "1 iteration" if results.iterations == 1 else f"{results.iterations} iterations"
    text = f"no plan found in {seconds:.1f} s and {count}."
    if results.search is not None:
        text += " " + _account(results.search)
    if attempts is not None and attempts.undoable:
        text += f" It found no way for any robot to do {listed(attempts.undoable)}."
        if blamed_margin is None:  # more time would not help: the search has given up
            return (
                f"{text} One robot of a job's `by` must be able to stand in the region of each"
                " step, with `planner.margin` to spare."
            )
    elif attempts is not None and attempts.stuck:
        text += f" It was stuck on {printable(attempts.stuck)}."
    if blamed_margin is not None:
        return text + (
            f" The margin of {blamed_margin:g} m alone stands in the way: with margin 0"
            " there is a plan. Lower `planner.margin`, or make more room."
        )
    more = "more iterations" if options.iterations else "a longer time limit"
    return f"{text} The task is not proved impossible, so {more} may help."


def _account(search: AnytimeSearch) -> str:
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
