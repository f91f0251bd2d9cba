"""One prefix or suffix tree under construction: its samplers, its radius and its goal set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.options import Options, Radius, Sampling
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.tlrrt.biased import Bias
from tlrrt_ros.search.tlrrt.closest import DistanceRanking
from tlrrt_ros.search.tlrrt.primitives import FreeSpace, nearest, nearest_in_any_state
from tlrrt_ros.search.tlrrt.radius import connection_radius, step_size
from tlrrt_ros.search.tlrrt.tree import STATE, Tree

_ROOT = np.zeros(1, np.int64)
_UNIFORM = 0.15  # our share of uniform samples among biased ones, which spread where the bias fails


class LookAhead(Protocol):
    """Another method, which may take some of a tree's iterations and add to it by `connect`."""

    lost: bool  # whether it sees no way from the root
    foreseen: list[int]  # accepting nodes from which it saw a cycle

    def take_turn(self) -> bool:
        """Use this iteration, or return False to leave it to the paper's sampling."""


class TreeBuilder:
    """`goals` is the paper's P, the accepting nodes or, given `home`, its S: those that close.

    The prefix tree is `lapless` if its states forget which acceptance sets they have passed.
    """

    def __init__(
        self,
        context: SearchContext,
        options: Options,
        rng: np.random.Generator,
        home: Home | None = None,
        lapless: bool = False,
    ) -> None:
        self.context, self.options, self.rng, self.home = context, options, rng, home
        problem = context.problem
        self._back = back = home and home.state
        if home is None:
            self.tree = Tree(context, context.start, context.roots, lapless)
        else:
            roots = context.automaton.lap(home.state, problem.labels.letter(home.positions))
            self.tree = Tree(context, home.positions, roots)
        self.goals: list[int] = []
        self.iterations = 0
        self.sampled: set[int] = set()  # the sites that no other method put there
        self.eta = step_size(problem, options)
        self.best_length: float | None = None  # metres: J* for the theory radius, once bounded
        self.ranking = DistanceRanking(self.tree, lambda x: context.pruned.distance(x, back))
        self.free = FreeSpace(problem, rng)
        self.bias = Bias(context, options, rng, self.tree, self.ranking, home)
        self.look_ahead: LookAhead | None = None
        self.favoured: Sequence[State] = ()  # states that a crowded site should keep
        self.record(0)

    @property
    def lost(self) -> bool:
        return self.look_ahead is not None and self.look_ahead.lost

    @property
    def foreseen(self) -> Sequence[int]:
        return self.look_ahead.foreseen if self.look_ahead else ()

    def draws_uniformly(self) -> bool:
        if self.options.sampling == Sampling.UNIFORM:
            return True
        return not self.options.pure and self.rng.random() < _UNIFORM

    def nearest(self, x_rand: np.ndarray) -> int:
        """The paper's Nearest or, where few neighbours pass states on, our variant."""
        options = self.options
        aided = options.sampling == Sampling.BIASED and not options.pure
        if aided or options.radius == Radius.ZERO:  # with that, the paper's is not complete
            return nearest_in_any_state(self.tree, x_rand, self.rng)
        return nearest(self.tree, x_rand)

    def radius(self) -> float:
        problem, sites = self.context.problem, self.tree.site_count
        return connection_radius(problem, self.options, sites, self.best_length)

    def owes_to_samples(self, node: int) -> bool:
        """Whether the path to the node passes through one of the tree's own samples."""
        return not self.sampled.isdisjoint(self.tree.sites_to(node))

    def record(self, site: int, may_close: bool = True) -> None:
        """Add those of a new site's nodes that are in the goal set to `goals`."""
        tree, automaton = self.tree, self.context.automaton
        back = tree.moves(_ROOT, tree.sites[site]).words if self.home and may_close else ()
        for node in tree.at(site):
            number = int(tree.nodes.links[node, STATE])
            ends = [number] if self.home is None else []
            for word in back:
                ends = tree.after(int(word) ^ 1, number)
            if any(automaton.accepting(tree.states[end], self._back) for end in ends):
                self.goals.append(node)
