"""TL-RRT* in rounds until it has a first plan, and further if the options ask for that."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from tlrrt_ros.search.itinerary.look_ahead import ItineraryLookAhead
from tlrrt_ros.search.log import logger
from tlrrt_ros.search.options import Options, Sampling
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.results import Results
from tlrrt_ros.search.tlrrt.algorithm import tl_rrt_star
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch

_STALL_ROUNDS, STALL_GAIN = 4, 1e-3  # stop after this many rounds that gain less than this share
_LAST_RESORT_ROUNDS = 2  # of new trees for refinement, which has a plan and need not insist

_log = logger(__name__)


def new_search(context: SearchContext, options: Options, rng: np.random.Generator) -> AnytimeSearch:
    """TL-RRT*, with the help from itineraries that the options ask for."""
    looks_ahead = options.look_ahead and options.sampling == Sampling.BIASED
    return AnytimeSearch(context, options, rng, ItineraryLookAhead if looks_ahead else None)


def from_new_trees(context: SearchContext, rng: np.random.Generator) -> Iterator[LassoPath]:
    search = new_search(context, Options(first=True), rng)
    for _ in range(_LAST_RESORT_ROUNDS):
        yield from (lasso for _, lasso in tl_rrt_star(search))


class Rounds:
    """Offers each plan to `results`. `prove` raises if there is none, and is called on a doubt."""

    def __init__(
        self, options: Options, seed: int, results: Results, prove: Callable[[], None]
    ) -> None:
        self._options, self._seed, self._results, self._prove = options, seed, results, prove

    def new_search(self, context: SearchContext, *streams: int) -> AnytimeSearch:
        seeds = [self._seed, context.geodesics.level, self._results.refused, *streams]
        search = new_search(context, self._options, np.random.default_rng(seeds))
        self._results.watch(search)
        return search

    def solve(self, search: AnytimeSearch) -> tuple[SearchContext, LassoPath] | None:
        """One more round. Returns a plan that the checker has passed, and what it was found in."""
        return self._solve(search, 1) or self._solve_redrawn(search)

    def _solve(self, search: AnytimeSearch, rounds: int) -> tuple[SearchContext, LassoPath] | None:
        for _ in range(rounds):
            if (lasso := self._round(search)) is not None:
                return search.context, self._improve(search, lasso)
        return None

    def _solve_redrawn(self, main: AnytimeSearch) -> tuple[SearchContext, LassoPath] | None:
        """If transitions were left out, give new trees as many rounds with a random draw of them.

        Every run of the automaton has a chance in each draw, which keeps the search complete.
        """
        if not main.context.automaton.shortened:
            return None
        self._prove()
        _log.info("the automaton left transitions out: trying a random draw of them")
        seeds = [self._seed, main.context.geodesics.level, main.rounds]
        draw = int(np.random.SeedSequence(seeds).generate_state(1)[0])
        found = self._solve(self.new_search(main.context.redrawn(draw), draw), main.rounds)
        if found is None:
            self._results.watch(main)
        return found

    def _round(self, search: AnytimeSearch) -> LassoPath | None:
        """The last of the round's plans that the checker passes."""
        passed = [x for method, x in tl_rrt_star(search) if self._results.offer(method, x)]
        told = search.rounds, search.iterations, search.prefix.tree.size, len(search.prefix.goals)
        _log.debug("tree round %d: iterations %d, prefix nodes %d, accepting %d", *told)
        return passed[-1] if passed else None

    def _improve(self, search: AnytimeSearch, lasso: LassoPath) -> LassoPath:
        """Grow the trees for their iterations or, without refinement, for as long as they gain."""
        options, cost, stalled = self._options, search.context.problem.objective.cost, 0
        if options.first or (options.refine and not options.iterations):
            return lasso
        patient = options.iterations or not options.early_stop
        while not search.exhausted and (patient or stalled < _STALL_ROUNDS) and cost(lasso) > 0:
            better = self._round(search) or lasso
            gained = cost(better) < cost(lasso) * (1 - STALL_GAIN)
            lasso, stalled = better, 0 if gained else stalled + 1
        return lasso
