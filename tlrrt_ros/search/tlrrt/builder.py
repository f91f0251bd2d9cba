"""The paper's ConstructTree: grow one prefix or suffix tree, an iteration at a time."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from tlrrt_ros.logic.automaton import State, modes
from tlrrt_ros.search.itinerary.depth_first import Home, ItinerarySearch, SearchContext, Stage
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.tlrrt.biased import (
    BiasedSampler,
    UniformSampler,
    connection_radius,
    favour_newest,
    step_size,
)
from tlrrt_ros.search.tlrrt.extend import STATE
from tlrrt_ros.search.tlrrt.tree import Tree, steer
from tlrrt_ros.search.traffic.legs import JointGoal, LegPlanner
from tlrrt_ros.world.vec import as_vector

_ROOT = np.zeros(1, np.int64)
_SHUNNED = 1e6  # added to the distance of a state that has led nowhere
# The share of iterations that follow a whole itinerary, before and after the first goal node.
_LOOK_AHEAD = 0.3, 0.03
_UNIFORM = 0.15  # the share of the other biased iterations that sample uniformly


def _covers(state: State, wanted: State) -> bool:
    return all(q == p and marks & more == more for (q, marks), (p, more) in zip(state, wanted))


class TreeBuilder:
    """`goals` collects the accepting nodes or, given `home`, the nodes that close a cycle."""

    def __init__(
        self,
        context: SearchContext,
        options: Options,
        rng: np.random.Generator,
        home: Home | None = None,
    ) -> None:
        self.context, self.home, self._options, self._rng = context, home, options, rng
        self._problem = problem = context.problem
        self._back = home and home.state
        if home is None:
            self.tree = Tree(problem, context.start, context.roots)
        else:
            roots = problem.automaton.lap(home.state, problem.letter(home.positions))
            self.tree = Tree(problem, home.positions, roots)
        self.goals: list[int] = []
        self.foreseen: list[int] = []  # accepting nodes from which look-ahead saw a cycle
        self.lost = False  # whether look-ahead sees no way from the root
        self.best_length = problem.space.size  # the estimate of J* for the theory radius
        self.looks_ahead = options.look_ahead and options.sampling == "biased"
        self._uniform = UniformSampler(problem, rng)
        self._biased = BiasedSampler(context, options, rng, home)
        self._distances: list[float] = []  # by state number
        self._by_distance: dict[float, list[int]] = {}
        self.iterations, self._itineraries, self._stuck = 0, 0, -1
        self._expected: list[State] = []  # before and after the leg that is being followed
        self._note(0, closing=True)

    def iterate(self) -> None:
        self.iterations += 1
        tree, step = self.tree, step_size(self._problem, self._options)
        if self.looks_ahead and (
            not self._itineraries or self._rng.random() < _LOOK_AHEAD[bool(self.goals)]
        ):
            self._look_ahead()
        elif self._options.sampling == "uniform" or self._rng.random() < _UNIFORM:
            sample = self._uniform.sample()
            if self._options.radius == "zero" or self._options.sampling == "biased":
                # With no neighbours to pass it on, a late state would never spread over old ground.
                site = tree.nearest_in(int(self._rng.integers(len(tree.states))), sample)
            else:
                site = tree.nearest(sample)
            self._connect(steer(tree.sites[site], sample, step), site)
        else:
            node = self._closest()
            start = tree.sites[tree.site_of(node)]
            point = steer(start, self._biased.sample(start, tree.state_of(node)), step)
            self._biased.repair(start, point)
            if (point != start).any():
                self._connect(point, tree.site_of(node))

    def furthest(self) -> State:
        """The state of a node that is closest to the goal."""
        return self.tree.state_of(self._by_distance[min(self._by_distance)][-1])

    def demote(self, state: State, whatever_passed: bool = False) -> None:
        """Stop favouring the nodes of a state or, if asked, of it with any sets passed."""
        alike = [
            number
            for number, other in enumerate(self.tree.states[: len(self._distances)])
            if (other == state or (whatever_passed and modes(other) == modes(state)))
            and self._distances[number] < _SHUNNED
        ]
        stale = {self._distances[number] for number in alike}
        for number in alike:
            self._distances[number] += _SHUNNED
        for node in sorted(n for before in stale for n in self._by_distance.pop(before, ())):
            distance = self._distances[self.tree.nodes.links[node, STATE]]
            self._by_distance.setdefault(distance, []).append(node)

    def _closest(self) -> int:
        """A node to grow, most often from the paper's D_min."""
        least = min(self._by_distance)
        if self._rng.random() >= self._options.p_closest:
            for _ in range(8):
                node = favour_newest(range(self.tree.size), self._rng)
                if self._distances[self.tree.nodes.links[node, STATE]] > least:
                    return node
        return favour_newest(self._by_distance[least], self._rng)

    def _connect(self, point: np.ndarray, parent: int, passing: bool = False) -> int | None:
        """Near, Extend and Rewire for a new position. Returns its site, if the tree takes it.

        A waypoint that a leg is only `passing` hangs from its parent alone. So does every one
        until look-ahead has had its first try, which seldom needs more.
        """
        tree, near = self.tree, np.array([parent])
        if not passing and (self.iterations > 1 or not self.looks_ahead):
            radius = connection_radius(
                self._problem, self._options, tree.site_count, self.best_length
            )
            if radius > 0:
                near = np.union1d(tree.near(point, radius), near)
        moves = tree.moves(near, point)
        site = tree.extend(point, moves, self._expected) if len(moves.sites) else None
        if site is not None:
            if len(moves.sites) > 1:
                tree.rewire(site, moves)
            self._note(site, closing=not passing)
        return site

    def _note(self, site: int, closing: bool) -> None:
        """File a new site's nodes by their distance, and see if they are goals."""
        tree, automaton = self.tree, self._problem.automaton
        back = tree.moves(_ROOT, tree.sites[site]).words if self.home and closing else ()
        for state in tree.states[len(self._distances) :]:
            self._distances.append(self.context.pruned.distance(state, self._back))
        for node in tree.at(site):
            number = int(tree.nodes.links[node, STATE])
            self._by_distance.setdefault(self._distances[number], []).append(node)
            ends = [number] if self.home is None else []
            for word in back:
                ends = tree.after(int(word) ^ 1, number)
            if any(automaton.accepting(tree.states[end], self._back) for end in ends):
                self.goals.append(node)

    def _look_ahead(self) -> None:
        """Follow an itinerary from some node. After the first, the choices grow more random."""
        rng, tree = self._rng, self.tree
        randomness = rng.random() * min(self._itineraries / 3, 1)
        afresh = not self._itineraries or rng.random() < 0.3
        self._itineraries += 1
        driver = LegPlanner(self.context.geodesics, rng, self.context.clock, randomness)
        node = 0 if afresh else self._closest()
        site: int | None = tree.site_of(node)
        if self._itineraries > 2 and rng.random() < 0.6:
            site = self._scatter(node, driver)
        for _ in range(4 + len(self._problem.parts)):
            if site is None:
                break
            node, stages = self._scout(site, randomness)
            if stages is None:
                self.lost |= self._itineraries == 1 and site == 0
                break
            site = self._follow(node, stages, driver)
        self._stuck = driver.stuck

    def _scout(self, site: int, randomness: float) -> tuple[int, list[Stage] | None]:
        tree, positions = self.tree, self.tree.sites[site]
        distance = {node: self._distances[tree.nodes.links[node, STATE]] for node in tree.at(site)}
        first = self._problem.automaton.initial[0]
        hopeful = (
            node
            for node in sorted(distance, key=distance.__getitem__)
            if not self.context.pruned.blocked(tree.state_of(node), first)
        )
        for node in islice(hopeful, 8):
            scout, state = ItinerarySearch(self.context, self._rng, randomness), tree.state_of(node)
            if self.home is not None:
                stages = scout.cycle(positions, state, self.home)
            else:
                stages = (scout.lasso(positions, state) or [None])[0]
            if stages is not None:
                return node, stages
            if distance[node] < math.inf:
                self.demote(state)
        return 0, None

    def _walk(self, site: int | None, leg: np.ndarray) -> int | None:
        for k in range(1, len(leg)):
            if site is not None:
                site = self._connect(leg[k], site, passing=k < len(leg) - 1)
        return site

    def _follow(self, node: int, stages: list[Stage], driver: LegPlanner) -> int | None:
        """Drive the stages. Returns the site at which the state left the itinerary, if it did."""
        tree, site, done = self.tree, self.tree.site_of(node), 0
        for leg in driver.drive(tree.sites[site], [stage.goal for stage in stages]):
            self._expected = [tree.state_of(node), stages[done].state]
            reached = self._walk(
                site, leg if len(leg) > 1 else leg[[0, 0]]
            )  # a guess needs no move
            if reached is None:
                return None
            expected = [
                n for n in tree.at(reached) if _covers(tree.state_of(n), stages[done].state)
            ]
            if not expected:
                return (
                    None
                    if self.home and self.goals and self.goals[-1] in tree.at(reached)
                    else reached
                )
            site, node, done = reached, min(expected, key=tree.nodes.cost.__getitem__), done + 1
        if done == len(stages) and self.home is None:
            self.foreseen.append(node)
        return None

    def _scatter(self, node: int, driver: LegPlanner) -> int | None:
        """Send a few robots near the one that got stuck to random points, to undo a jam."""
        rng, state = self._rng, self.tree.state_of(node)
        site = self.tree.site_of(node)
        positions, pins = self.tree.sites[site], {}
        focus = self._stuck if self._stuck >= 0 else rng.integers(len(positions))
        crowd = np.linalg.norm(positions - positions[focus], axis=1).argsort()[:6]
        hold = self.context.pruned.hold(state)
        for i in rng.permutation(crowd)[: rng.integers(1, len(crowd) + 1)].tolist():
            fenced, here = self.context.geodesics.fenced_for(i, hold), as_vector(positions[i])
            far = fenced.to_point(self.context.geodesics.radii[i], here).far
            if reachable := int(np.isfinite(far).sum()):
                rank = int(reachable ** rng.uniform(0.5, 1)) - 1
                pins[i] = as_vector(fenced.roadmap.points[far.argsort(kind="stable")[rank]])
        for leg in driver.drive(positions, [JointGoal((hold,), {}, pins)]):
            return self._walk(site, leg)
        return site
