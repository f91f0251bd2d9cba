"""The automaton's run along another method's plan, with which the plan can go into the trees.

The parts of a task read a word independently, so each finds its own run, and reads only the letters
that change one of its guards. No shortlist can then hide the run, and a task of 500 parts is quick.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.automaton import Local, Part, State, bits
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath

_MOST_LAPS = 3  # that a run may need before it repeats with every lap

_Letters = list[tuple[int, int]]  # a waypoint, and a letter of the move that ends there
_Trace = tuple[tuple[int, Local], ...]  # a waypoint, and a state that the part takes on its way


class AcceptingRun(NamedTuple):
    path: np.ndarray  # the plan's prefix, and the laps that the run needs before it repeats
    prefix: list[State]  # at each waypoint of `path`
    cycle: list[State]  # at each waypoint of the cycle, with the sets passed since its first


def accepting_run(
    context: SearchContext, roots: Sequence[State], plan: LassoPath
) -> AcceptingRun | None:
    """None if the plan has no such run from any of `roots`."""
    parts, path = context.automaton.parts, plan.prefix
    words, lap = _words(context, path), _words(context, plan.cycle)
    in_a_lap = _by_part(parts, lap)
    for _ in range(_MOST_LAPS + 1):
        context.clock.check()
        solvers = [cache(partial(_lasso, *x)) for x in zip(parts, _by_part(parts, words), in_a_lap)]
        for root in roots:
            found = [x for solve, local in zip(solvers, root) if (x := solve(local))]
            if len(found) == len(parts):
                prefix = _joined([x[0] for x in found], len(words))
                return AcceptingRun(path, prefix, _joined([x[1] for x in found], len(lap)))
        path, words = np.concatenate([path, plan.cycle[1:]]), words + lap[1:]
    return None


def _words(context: SearchContext, path: np.ndarray) -> list[tuple[int, ...]]:
    """For each waypoint, the letters of the move that ends there."""
    words = []
    for start, end in pairwise([path[0], *path]):
        context.clock.check()
        words.append(context.problem.labels.word(start, end))
    return words


def _by_part(parts: Sequence[Part], words: Sequence[Sequence[int]]) -> list[_Letters]:
    """For each part, the first letter and those that differ from the one before in its guards."""
    readers, last = defaultdict(list), words[0][0]
    for number, part in enumerate(parts):
        for guard in bits(part.mask):
            readers[guard].append(number)
    letters = [[(0, last)] for _ in parts]
    for waypoint, word in enumerate(words):
        for letter in word:
            for number in {x for guard in bits(letter ^ last) for x in readers[guard]}:
                letters[number].append((waypoint, letter))
            last = letter
    return letters


def _lasso(
    part: Part, prefix: _Letters, cycle: _Letters, root: Local
) -> tuple[_Trace, _Trace] | None:
    """One part's run through the prefix, and round a lap that it can repeat for ever."""
    for (home, _), way in _traces(part, root, prefix).items():
        for (end, passed), lap in _traces(part, (home, 0), cycle).items():
            if passed == part.full and (end == home or end in part.no_worse[home]):
                return way, lap
    return None


def _traces(part: Part, start: Local, letters: _Letters) -> dict[Local, _Trace]:
    """For each state that the letters can lead to, one way there."""
    now: dict[Local, _Trace] = {start: ()}
    for waypoint, letter in letters:
        now = {
            after: trace if trace and after == before else (*trace, (waypoint, after))
            for before, trace in now.items()
            for after in part.read(before, letter)
        }
    return now


def _joined(traces: Iterable[_Trace], waypoints: int) -> list[State]:
    changes: list[dict[int, Local]] = [{} for _ in range(waypoints)]
    for number, trace in enumerate(traces):
        for waypoint, local in trace:
            changes[waypoint][number] = local
    now, states = dict[int, Local](), []
    for change in changes:
        now |= change  # the first has every part, in order
        states.append(tuple(now.values()))
    return states
